import { fileURLToPath } from 'node:url';
import type { MatrixOf } from '../autoencoder/autoencoder';
import type { Label } from '../data/labels';
import { admission } from '../device/admission';
import type { Matrix } from '../device/resident';
import { arrayOf, type DType } from '../device/tensor';
import { limits } from '../limits';
import type { Chunk } from './builder';
import { expandCategories } from './categories';
import { chunksOf, meansOf, type Opened } from './chunks';
import { DataFile } from './file';
import { openSheet } from './formats';
import { Names } from './names';
import {
  checkReadOptions,
  checkSource,
  type ChunkOptions,
  type FileSource,
  type Options,
  type ReadOptions,
} from './options';
import { Pile } from './pile';
import { planColumns } from './plan';
import { asCode, Reading, type Spelling } from './reading';

/** What a file holds, as a `Dataset`. */
export interface FileDataset<Type extends DType = 'float32'> {
  points: MatrixOf<Type>;
  /** Text from CSV, and otherwise of the type that the file gives them. */
  labels?: Label[];
  targets?: Matrix<Float64Array>;
  weights?: Float64Array;
  /** Absent if the file does not name its columns and none is one-hot. */
  columns?: string[];
}

/** A data set, with what the command needs in order to speak of its file. */
export interface Contents {
  dataset: FileDataset<DType>;
  /** What the file calls the label or targets, and the weight, if it names them. */
  responseNames?: string[];
  weightName?: string;
  /** The places, from 0, of the rows that were dropped. */
  dropped: number[];
  rowShape?: number[];
}

function nameOfSource(source: FileSource): string {
  if (typeof source === 'string') return source;
  if (source instanceof URL) return fileURLToPath(source);
  if ('fd' in source && source.fd === 0) return 'standard input';
  return 'path' in source && typeof source.path === 'string' ? source.path : 'the stream';
}

async function* read(
  source: FileSource,
  options: Options,
  spell: Spelling,
  means?: Float64Array,
): AsyncGenerator<[Chunk, Opened]> {
  const files: DataFile[] = [];
  const open = async (from: FileSource, given: Options) => {
    const file = await DataFile.open(from, new Reading(nameOfSource(from), given, spell));
    files.push(file);
    return new Names(await openSheet(file));
  };
  try {
    const secondSource = options.labelsFile ?? options.targetsFile;
    const names = await open(source, options);
    const second =
      secondSource === undefined
        ? undefined
        : await open(secondSource, { ...options, header: undefined, delimiter: undefined });
    const plan = planColumns(names, second);
    plan.features = await expandCategories(names, plan);
    const opened = { reading: names.sheet.reading, plan, names, second };
    opened.reading.limit('the number of columns', plan.features.length, limits.columns);
    const fill = options.missing === 'mean' ? (means ?? (await meansOf(opened))) : undefined;
    for await (const chunk of chunksOf(opened, fill)) yield [chunk, opened];
  } finally {
    await Promise.all(files.map((file) => file.close()));
  }
}

function datasetOf(
  { points, labels, targets, weights }: Chunk,
  { reading, plan, names }: Opened,
): FileDataset<DType> {
  const named = names.sheet.names ?? reading.options.columns ?? plan.oneHot.length > 0;
  return {
    points,
    ...(labels.length > 0 && { labels }),
    ...(targets.length > 0 && {
      targets: { data: targets, shape: [points.shape[0], plan.targets.length] },
    }),
    ...(weights.length > 0 && { weights }),
    ...(named && { columns: plan.features.map(({ name }) => name) }),
  };
}

/** Reads a whole file. `means` fills its gaps in place of the file's own. */
export async function readContents(
  source: FileSource,
  given: ReadOptions | undefined,
  spell: Spelling,
  means?: Float64Array,
  unlabelled?: boolean,
): Promise<Contents> {
  const options = { ...checkReadOptions(given), unlabelled };
  const piles = [new Pile(), new Pile(), new Pile()];
  const labels: Label[] = [];
  const dropped: number[] = [];
  let rows = 0;
  let opened!: Opened;
  for await (const [chunk, from] of read(checkSource(source, 'source'), options, spell, means)) {
    opened = from;
    rows += chunk.points.shape[0];
    // An array of labels can be only about half as long as a matrix.
    from.reading.limit('the number of rows', rows + dropped.length, limits.rows / 2);
    for (const [i, part] of [chunk.points.data, chunk.targets, chunk.weights].entries())
      piles[i].add(part);
    for (const label of chunk.labels) labels.push(label);
    for (const row of chunk.dropped) dropped.push(row);
    admission.requireRoom(piles.reduce((sum, { bytes }) => sum + bytes, 8 * labels.length));
  }

  const { plan, names, second = names } = opened;
  const [points, targets, weights] = await Promise.all(piles.map((pile) => pile.gather()));
  const whole: Chunk = {
    points: {
      data: new arrayOf[options.dtype ?? 'float32'](points),
      shape: [rows, plan.features.length],
    },
    labels,
    targets: new Float64Array(targets),
    weights: new Float64Array(weights),
    dropped,
  };
  const responses = plan.label === undefined ? plan.targets : [plan.label];
  return {
    dataset: datasetOf(whole, opened),
    responseNames: second.sheet.names && responses.map((column) => second.all[column]),
    weightName: names.sheet.names && plan.weight !== undefined ? names.all[plan.weight] : undefined,
    dropped,
    rowShape: plan.features.length === names.sheet.width ? names.sheet.rowShape : undefined,
  };
}

/** Reads CSV, TSV, NPY, IDX, Parquet or JSON Lines, gzipped or not, in a form that `compress` takes. */
export async function readDataset<Type extends DType = 'float32'>(
  source: FileSource,
  options?: ReadOptions<Type>,
): Promise<FileDataset<Type>> {
  return (await readContents(source, options, asCode)).dataset;
}

/** `readDataset` a chunk of rows at a time, for a file that need not fit in memory. */
export async function* readChunks<Type extends DType = 'float32'>(
  source: FileSource,
  options?: ChunkOptions<Type>,
): AsyncGenerator<FileDataset<Type>, void> {
  for await (const [chunk, opened] of read(
    checkSource(source, 'source'),
    checkReadOptions(options, true),
    asCode,
  ))
    yield datasetOf(chunk, opened);
}
