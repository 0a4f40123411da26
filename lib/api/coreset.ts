import type { Dataset, Input } from '../data/dataset';
import type { TableLike } from '../data/schema/records';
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
import type { Chunks } from '../source/chunks';
import { chooseRows } from '../source/coreset';
import { openData, type RowSource } from '../source/open';
import { inputOf, withNulls } from '../source/rows';
import { type Made, shapeOfSketch, summariesOf } from '../source/shards';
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

/** The coreset of rows in memory, or of a stream in two source and bounded memory. */
export async function coresetOfRows(
  source: RowSource,
  options: CheckedCoresetOptions,
): Promise<Made<Coreset>> {
  if ('points' in source) return { result: await coresetOf(source, options) };
  const sketch = await source.sketch(seedOf(options));
  const plan = planCoresetSummaries(planCoreset(options, shapeOfSketch(sketch)));
  const rows = sketch.complete
    ? sketch.sample
    : await summariesOf(source, sketch, { plan }, options.onProgress);
  return {
    result: await coresetOf(inputOf(rows, sketch.columns), options, rows.indices.data),
    sketch,
  };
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
    if (typeof data === 'function') checkSize(checked);
    const { rows, layout, recordsAt } = await openData(data, {
      name: 'data',
      run: planRun(checked),
    });
    const { result } = await coresetOfRows(rows, { ...checked, layout });
    return recordsAt ? Object.assign(result, { records: await recordsAt(result.indices) }) : result;
  });
}
