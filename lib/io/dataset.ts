import type { Dataset } from '../data/dataset';
import type { Label } from '../data/labels';
import type { Naming } from '../data/schema/plain';
import type { DType, Matrix, MatrixOf } from '../device/tensor';
import { badArgument } from '../errors/failure';
import type { OpenFile } from './columns/roles';
import type { Chunk } from './rows/chunks';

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

/** What a file says of its rows, for the command to repeat. */
export interface FileMetadata {
  /** What the file calls the label or targets, and the weight, if it names them. */
  responseNames?: string[];
  weightName?: string;
  rowShape?: number[];
  /** What each of its columns is for. */
  naming?: Naming;
}

/** The names of an open file's label or targets. */
export function responseNamesOf({ responses, label, targets }: OpenFile): string[] {
  return (label === undefined ? targets : [label]).map((column) => responses.all[column]);
}

/** The `FileMetadata` of an open file. */
export function metadataOf(opened: OpenFile): FileMetadata {
  const { names, responses, features, label, weight } = opened;
  const own = responses === names || responses.table.names ? responseNamesOf(opened) : undefined;
  return {
    naming: {
      all: names.all,
      columns: features.map(({ name }) => name),
      sources: features.map(({ column, category }) =>
        category === undefined ? undefined : names.all[column],
      ),
      ...(label === undefined ? { targets: own } : { label: own?.[0] }),
      weight: weight === undefined ? undefined : names.all[weight],
    },
    responseNames: responses.table.names && responseNamesOf(opened),
    weightName: names.table.names && weight !== undefined ? names.all[weight] : undefined,
    rowShape: features.length === names.table.width ? names.table.rowShape : undefined,
  };
}

/** A chunk as a `Dataset`. */
export function datasetOf(chunk: Chunk, opened: OpenFile): FileDataset<DType> {
  const { points, labels, targets, weights } = chunk;
  const named =
    opened.names.table.names ??
    opened.context.options.columns ??
    opened.features.some(({ name }) => name.includes('='));
  const shape: Matrix['shape'] = [points.shape[0], opened.targets.length];
  return {
    points,
    ...(labels.length > 0 && { labels }),
    ...(targets.length > 0 && { targets: { data: targets, shape } }),
    ...(weights.length > 0 && { weights }),
    ...(named && { columns: opened.features.map(({ name }) => name) }),
  };
}

/** A data set that was read with `--unlabelled`, with `null` for each response that it lacks. */
export function partlyLabelled({ labels, targets, ...rest }: FileDataset<DType>): Dataset {
  if (labels) return { ...rest, labels: labels.map((label) => (label === '' ? null : label)) };
  if (targets?.shape[1] === 1)
    return { ...rest, targets: Array.from(targets.data, (y) => (Number.isNaN(y) ? null : y)) };
  throw badArgument('--unlabelled needs labels, or a single target');
}
