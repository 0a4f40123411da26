import { sequence } from '../data/indices';
import { LazyMatrix } from '../data/lazy-matrix';
import { requireModelColumns } from '../data/matrix';
import { type Run, runJob } from '../device/job';
import type { Matrix } from '../device/tensor';
import { failure } from '../errors/failure';
import { encodeTable } from '../method/autoencoder/apply';
import type { LatentSpace } from '../method/source';
import { readPass, type Shard } from './chunks';
import { countOf, join, type Rows, shifted, take } from './rows';
import { summarise, type Summarising } from './summary';
import { Thinner, type Thinning } from './thinning';

/** How many shards' summaries are merged at a time. */
const FAN_IN = 32;

/** Progress is told about once in this many rows. */
const REPORTED_ROWS = 2 ** 15;

/** What the second pass does to every shard: it thins the rows, encodes them if it has a space, and summarises them if it has a plan too. */
export type SecondPass = Thinning & Partial<Summarising>;

/** Where a shard lies in its stream, as its sketch found. */
export interface Place {
  index: number;
  shards: number;
  firstRow: number;
  rows: number;
}

function encoded({ points }: Rows, { autoencoder }: LatentSpace, run: Run): Promise<Matrix> {
  const matrix = requireModelColumns(autoencoder, LazyMatrix.of('a chunk', points));
  return runJob(run, 0, (stream) => encodeTable(stream, autoencoder, matrix));
}

/**
 * Thins and encodes a shard, as far as the task says, and summarises it block by block, then the summaries
 * in turn, as a tree. Blocks are cut by count, so the sizes of the chunks do not matter. `onRows` hears how many rows are done.
 */
export async function summariseShard(
  task: SecondPass,
  source: Shard,
  place: Place,
  run: Run,
  onRows?: (rows: number) => void,
): Promise<Rows | undefined> {
  const { space, plan } = task;
  const block = plan?.block ?? Infinity;
  const levels: { parts: Rows[]; rows: number; blocks: number }[] = [];
  const add = async (rows: Rows, depth: number): Promise<void> => {
    const level = (levels[depth] ??= { parts: [], rows: 0, blocks: 0 });
    level.parts.push(rows);
    level.rows += countOf(rows);
    // A summary keeps every class, so it may fill a block alone, and would then never shrink.
    if (level.rows < block || (depth > 0 && level.parts.length === 1)) return;
    const all = join(level.parts);
    const cut = depth === 0 ? block : level.rows;
    const everyRow = sequence(level.rows);
    const [head, tail] = [take(all, everyRow.subarray(0, cut)), take(all, everyRow.subarray(cut))];
    [level.parts, level.rows] = [depth === 0 ? [tail] : [], countOf(tail)];
    const name = `block ${place.index} ${depth} ${level.blocks++}`;
    await add((await merge(task, [head], name, run)) ?? head, depth + 1);
  };

  const thinner = new Thinner(task, place.index, place.firstRow);
  let reported = 0;
  const { rows } = await readPass(source, run.signal, async (batch) => {
    const raw = thinner.take(batch);
    if (countOf(raw) === 0) return;
    const points = space ? await encoded(raw, space, run) : raw.points;
    await add({ ...shifted(raw, place.firstRow), points }, 0);
    const done = batch.placeAt(batch.count - 1);
    if (done >= reported + REPORTED_ROWS) onRows?.((reported = done));
  });
  if (rows !== place.rows) {
    const what = place.shards > 1 ? `file ${place.index + 1} of ${place.shards}` : 'the data';
    const message = `${what} had ${place.rows} rows on the first pass and ${rows} on the second; each pass must start afresh and give the same rows`;
    throw failure('ERR_BDC_DATA', message);
  }
  const parts = levels.reverse().flatMap((level) => level.parts);
  const summary =
    place.shards > 1 ? await merge(task, parts, `shard ${place.index}`, run) : join(parts);
  onRows?.(rows);
  return summary;
}

/** One summary for several; `name` tells this merge from all others. Empty shards have none. */
export async function merge(
  { space, plan }: SecondPass,
  summaries: readonly (Rows | undefined)[],
  name: string,
  run: Run,
): Promise<Rows | undefined> {
  const parts = summaries.filter((rows) => rows !== undefined);
  if (parts.length === 0) return undefined;
  return space && plan ? summarise({ space, plan }, join(parts), name, run) : join(parts);
}

/** Combines groups of FAN_IN items, level by level, until at most FAN_IN are left. */
export function reduceTree<T>(
  items: readonly T[],
  combine: (children: T[], name: string) => T,
  depth = 0,
): T[] {
  if (items.length <= FAN_IN) return [...items];
  const above: T[] = [];
  for (let first = 0; first < items.length; first += FAN_IN)
    above.push(combine(items.slice(first, first + FAN_IN), `merge ${depth} ${above.length}`));
  return reduceTree(above, combine, depth + 1);
}
