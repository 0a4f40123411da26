import { checkDataset, type Dataset, type Input } from '../data/dataset';
import { recordsAt } from '../data/schema/dataset';
import type { Layout } from '../data/schema/field';
import { checkTable, isTable, type TableLike } from '../data/schema/records';
import type { Floats } from '../device/tensor';
import { fields, oneOf } from '../errors/check';
import { invalid } from '../errors/failure';
import type { Kernel } from '../math/kernel/kernel';
import { ChosenCoreset, type Coreset, type TableCoreset } from '../model/coreset';
import {
  type CheckedCoresetOptions,
  type CoresetChoices,
  planCoreset,
  planCoresetSummaries,
} from '../plan/coreset';
import { seedOf } from '../plan/options';
import { planRun } from '../plan/run';
import type { Shape } from '../plan/shape';
import { checkSize } from '../plan/stage-two';
import { abortable, type Chunks } from '../source/chunks';
import { chooseRows } from '../source/coreset';
import { localPasses } from '../source/local';
import { inputOf, withNulls } from '../source/rows';
import { type Passes, shapeOfSketch, type Streamed, summariesOf } from '../source/shards';
import { fromChunks, fromTable, tablesIn } from '../source/tables';
import { sharedChecks } from './options';
import { endIfListenerRejects } from './progress';

/** The options of `coreset`. */
export type CoresetOptions = CoresetChoices<Kernel>;

/** Checks `CoresetOptions`, as far as they can be without the data. */
export function checkCoresetOptions(options: unknown): CheckedCoresetOptions {
  const checked = fields({ ...sharedChecks, weights: oneOf('optimised', 'equal') })(
    options,
    'options',
  );
  if (checked.weights === 'equal' && checked.balance)
    throw invalid(
      'balance',
      '0 if the weights are equal, since only weights can undo it',
      checked.balance,
      RangeError,
    );
  return checked;
}

/** The coreset of a data set in memory. */
export function coresetOfDataset(data: Dataset, options: CheckedCoresetOptions): Promise<Coreset> {
  return coresetOf(checkDataset(data, 'data'), options);
}

async function coresetOf(
  input: Input,
  options: CheckedCoresetOptions,
  places?: Floats,
): Promise<Coreset> {
  const run = planRun(options);
  const planFor = (shape: Shape) => planCoreset(options, shape);
  const { rows, notes, plan } = await chooseRows(run, input, planFor, places, options.onProgress);
  const { points, labels, targets } = rows;
  const parts = {
    indices: Array.from(rows.indices.data),
    weights: new Float64Array(rows.weights.data),
    points,
    ...(labels && { labels }),
    ...(targets && {
      targets: withNulls(targets) ?? { ...targets, data: new Float64Array(targets.data) },
    }),
    ...(input.columns && { columns: input.columns }),
  };
  return new ChosenCoreset({ ...parts, notes }, plan, run.device);
}

/** The coreset of some shards, in two passes and bounded memory. */
export async function coresetOfShards(
  passes: Passes,
  options: CheckedCoresetOptions,
): Promise<Streamed<Coreset>> {
  checkSize(options);
  const sketch = await passes.sketch(seedOf(options));
  const plan = planCoresetSummaries(planCoreset(options, shapeOfSketch(sketch)));
  const rows = sketch.complete
    ? sketch.sample
    : await summariesOf(passes, sketch, { plan }, options.onProgress);
  return {
    result: await coresetOf(inputOf(rows, sketch.columns), options, rows.indices.data),
    sketch,
  };
}

// The chosen rows of a stream of tables take one more pass to fetch.
async function recordsIn(
  source: Chunks,
  layout: Layout,
  { indices }: Coreset,
  signal?: AbortSignal,
): Promise<object[]> {
  const records: object[] = [];
  let first = 0;
  for await (const table of tablesIn(abortable(source, signal))) {
    const own = indices.slice(records.length).filter((row) => row < first + table.rows);
    for (const row of await recordsAt(
      layout,
      table,
      own.map((place) => place - first),
    ))
      records.push(row);
    first += table.rows;
  }
  return records;
}

/** Chooses a few of a data set's own rows, with weights that make them stand for all of it. */
export function coreset(
  data: Dataset | Chunks<Dataset>,
  options?: CoresetOptions,
): Promise<Coreset>;
export function coreset<Row extends object = Record<string, unknown>>(
  data: TableLike<Row> | Chunks<TableLike<Row>>,
  options?: CoresetOptions,
): Promise<TableCoreset<Row>>;
export async function coreset(
  data: Dataset | TableLike | Chunks,
  options?: CoresetOptions,
): Promise<Coreset> {
  return endIfListenerRejects(checkCoresetOptions(options), async (checked) => {
    const { signal } = checked;
    if (isTable(data)) {
      const table = checkTable(data, 'data');
      const { data: numbers, layout } = await fromTable(table, undefined, signal);
      const chosen = await coresetOfDataset(numbers, { ...checked, layout });
      return Object.assign(chosen, { records: await recordsAt(layout, table, chosen.indices) });
    }
    if (typeof data !== 'function') return coresetOfDataset(data, checked);
    checkSize(checked);
    const { data: chunks, layout } = await fromChunks(data, undefined, signal);
    const { result } = await coresetOfShards(localPasses([chunks], planRun(checked)), {
      ...checked,
      layout,
    });
    return layout
      ? Object.assign(result, { records: await recordsIn(data, layout, result, signal) })
      : result;
  });
}
