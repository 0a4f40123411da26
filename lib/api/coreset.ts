import type { Dataset } from '../data/dataset';
import { isList } from '../data/lazy-matrix';
import { refuseTableOptions, type TableLike } from '../data/schema/records';
import { fields, flag, isObject, listOf, oneOf, whole } from '../errors/check';
import { invalid, outOfRange } from '../errors/failure';
import type { Kernel } from '../math/kernel/kernel';
import { ChosenCoreset, type Coreset, type TableCoreset } from '../model/coreset';
import { type CheckedCoresetOptions, type CoresetChoices, WEIGHTS } from '../plan/coreset';
import { planRun } from '../plan/run';
import { checkSize } from '../plan/stage-two';
import { chooseRows } from '../source/coreset';
import { openData, type RowSource } from '../source/open';
import { withNulls } from '../source/rows';
import type { Chunks } from '../source/stream/chunks';
import { type WithSketch } from '../source/stream/passes';
import { sharedChecks } from './options';
import { endIfListenerRejects } from './progress';

/** The options of `coreset`. */
export type CoresetOptions = CoresetChoices<Kernel>;

function checkGiven(value: unknown, name: string): number[] {
  if (!isList(value))
    throw invalid(name, "a list of rows' positions, such as a coreset's indices", value);
  const rows = listOf(whole(0, Number.MAX_SAFE_INTEGER))(Array.from(value), name);
  return [...new Set(rows)];
}

const checkFields = fields({
  ...sharedChecks,
  weights: oneOf(...WEIGHTS),
  unbiased: flag,
  given: checkGiven,
});

/** Checks `CoresetOptions`, as far as they can be without the data. */
export function checkCoresetOptions(options: unknown): CheckedCoresetOptions {
  const checked = checkFields(options, 'options');
  const { weights, balance, unbiased } = checked;
  if (weights === 'equal' && balance)
    throw outOfRange(
      'balance',
      '0 if the weights are equal, since only weights can undo it',
      balance,
    );
  if (weights === 'optimised' && unbiased)
    throw outOfRange('weights', 'left out of an unbiased sample, whose chances fix them', weights);
  return checked;
}

/** The coreset of rows in memory, or of a stream in two passes and bounded memory. */
export async function coresetOfRows(
  source: RowSource,
  options: CheckedCoresetOptions,
): Promise<WithSketch<Coreset>> {
  const { result, sketch } = await chooseRows(source, options);
  const { rows, columns, ...choice } = result;
  const { points, labels, targets } = rows;
  const parts = {
    indices: Array.from(rows.indices.data),
    weights: new Float64Array(rows.weights.data),
    points,
    ...(labels && { labels }),
    ...(targets && {
      targets: withNulls(targets) ?? { ...targets, data: new Float64Array(targets.data) },
    }),
    ...(columns && { columns }),
  };
  return { result: new ChosenCoreset(parts, choice, planRun(options).device), sketch };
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
  // `weight: 'equal'` is a slip for `weights`, which the options' own check says.
  if (!(isObject(options) && WEIGHTS.some((kind) => kind === options.weight)))
    refuseTableOptions(options);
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
