// The steps of a streamed compression. Each depends only on its arguments, so it does not matter
// where or in what order they run: sketch each shard, plan, summarise each shard, merge, finish.
import { whole } from '../errors/check';
import { type CompressionParts, FittedCompression } from '../model/compression';
import { Table } from '../data/table';
import { runJob } from '../device/job';
import { failure } from '../errors/failure';
import { compressInput } from '../method/compress';
import type { Options } from '../api/options';
import { givesRows } from '../plan/stage-two';
import { readPass, type Shard } from './chunks';
import { column, countOf, inputOf, join, placesWhere, type Rows, take } from './rows';
import type { Pooled } from './sketch';
import { compressLatent, summarise, summarySize, type Template } from './summary';

/** How many shards' summaries are merged at a time. */
const FAN_IN = 32;

const LEAST_BLOCK = 2 ** 15;

/** Where a shard lies in its stream, as its sketch found. */
export interface Place {
  index: number;
  shards: number;
  firstRow: number;
  rows: number;
}

/** Each shard's place, from the number of rows in each. */
export function placesOf(counts: readonly number[]): Place[] {
  let end = 0;
  return counts.map((rows, index) => ({
    index,
    shards: counts.length,
    firstRow: (end += rows) - rows,
    rows,
  }));
}

// A sample or a summary has fewer rows than the data, so its own range of sizes would mislead.
function requireSize({ labels }: Rows, { counted }: Pooled, { size }: Options): void {
  const classes = new Set(labels);
  classes.delete(null);
  const reason = labels ? 'the numbers of classes so far and of rows' : 'the number of rows';
  if (size !== undefined) whole(classes.size || 1, counted, reason)(size, 'size');
}

/**
 * Fits stage 1 and the kernels to the merged sketch, and gives a compression of it to serve as the
 * template. If the sketch is complete, that compression is the result.
 */
export async function plan(sketch: Pooled, options: Options): Promise<FittedCompression> {
  const { sample } = sketch;
  const input = inputOf(sample, sketch.columns);
  if (sketch.complete) {
    const { parts } = await compressInput(input, options);
    parts.set.indices &&= parts.set.indices.map((row) => sample.indices.data[row]);
    return new FittedCompression(parts);
  }
  requireSize(sample, sketch, options);
  const { size, method, onProgress } = options;
  const realRows = method && givesRows(method);
  return compressInput(input, {
    ...options,
    size: realRows || size === undefined ? undefined : Math.min(size, countOf(sample)),
    method: realRows ? { type: 'random' } : { type: 'lbfgs', steps: 1, candidates: 1 },
    onProgress: (progress) => {
      if (progress.stage === 'autoencoder') onProgress?.(progress);
    },
  });
}

/**
 * Encodes a shard and summarises it block by block, then the summaries in turn, as a tree. Blocks are
 * cut by count, so the sizes of the chunks do not matter. `onRows` hears how many rows are done.
 */
export async function summariseShard(
  template: Template,
  source: Shard,
  place: Place,
  options: Options,
  onRows?: (rows: number) => void,
): Promise<Rows | undefined> {
  const { autoencoder } = template;
  const block = Math.max(LEAST_BLOCK, 8 * summarySize(options));
  const levels: { parts: Rows[]; rows: number; blocks: number }[] = [];
  const add = async (rows: Rows, depth: number): Promise<void> => {
    const level = (levels[depth] ??= { parts: [], rows: 0, blocks: 0 });
    level.parts.push(rows);
    level.rows += countOf(rows);
    // A summary keeps every class, so it may fill a block alone, and would then never shrink.
    if (level.rows < block || (depth > 0 && level.parts.length === 1)) return;
    const all = join(level.parts);
    const cut = depth === 0 ? block : level.rows;
    const [head, tail] = [true, false].map((side) =>
      take(
        all,
        placesWhere(level.rows, (row) => row < cut === side),
      ),
    );
    [level.parts, level.rows] = [depth === 0 ? [tail] : [], countOf(tail)];
    const summary = await summarise(
      template,
      head,
      `block ${place.index} ${depth} ${level.blocks++}`,
      options,
    );
    if (depth === 0) onRows?.(head.indices.data[block - 1] - place.firstRow);
    await add(summary, depth + 1);
  };

  const { rows } = await readPass(source, options.signal, async (run) => {
    if (run.count === 0) return;
    const raw = run.copy();
    const table = autoencoder.accept(Table.of('a chunk', raw.points.data, raw.points.shape[1]));
    const points = await runJob(options, 0, (stream) => autoencoder.encodeTable(stream, table));
    await add(
      { ...raw, points, indices: column(raw.indices.data.map((row) => row + place.firstRow)) },
      0,
    );
  });
  if (rows !== place.rows) {
    const what = place.shards > 1 ? `file ${place.index + 1} of ${place.shards}` : 'the data';
    const message = `${what} had ${place.rows} rows on the first pass and ${rows} on the second; each pass must start afresh and give the same rows`;
    throw failure('ERR_BDC_DATA', message);
  }
  const parts = levels.reverse().flatMap((level) => level.parts);
  const summary =
    place.shards > 1 ? await merge(template, parts, `shard ${place.index}`, options) : join(parts);
  onRows?.(rows);
  return summary;
}

/** One summary for several; `name` tells this merge from all others. Empty shards have none. */
export async function merge(
  template: Template,
  summaries: readonly (Rows | undefined)[],
  name: string,
  options: Options,
): Promise<Rows | undefined> {
  const parts = summaries.filter((rows) => rows !== undefined);
  return parts.length > 0 ? summarise(template, join(parts), name, options) : undefined;
}

/** Combines runs of FAN_IN items, level by level, until at most FAN_IN are left. */
export function reduceTree<T>(
  items: readonly T[],
  combine: (run: T[], name: string) => T,
  depth = 0,
): T[] {
  if (items.length <= FAN_IN) return [...items];
  const above: T[] = [];
  for (let first = 0; first < items.length; first += FAN_IN)
    above.push(combine(items.slice(first, first + FAN_IN), `merge ${depth} ${above.length}`));
  return reduceTree(above, combine, depth + 1);
}

/** Compresses the last summaries to the result. */
export async function finish(
  template: Template,
  summaries: readonly (Rows | undefined)[],
  sketch: Pooled,
  options: Options,
): Promise<FittedCompression> {
  const all = join(summaries.filter((rows) => rows !== undefined));
  requireSize(all, sketch, options);
  const { set, method, losses } = await compressLatent(template, all, options);
  const settings = { ...template.settings, size: set.weights.length, method };
  const parts: CompressionParts = {
    ...template,
    set,
    settings,
    losses,
    device: options.device ?? 'cpu',
  };
  return new FittedCompression(parts);
}
