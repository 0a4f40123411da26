// A learned model can give anything where it has seen no rows: at a mark that few of them had, or for a
// regressor, between a category's levels. So it answers for such a gap with the mean over values that it knows.
import { runningSums } from '../../../data/arithmetic';
import { countBelow } from '../../../data/indices';
import { LazyMatrix } from '../../../data/lazy-matrix';
import type { Problems } from '../../../data/schema/encoding/problems';
import type { Field, Layout } from '../../../data/schema/field';
import { placedFields } from '../../../data/schema/layout';
import { forEachInTurns } from '../../../device/event-loop';
import type { Floats } from '../../../device/tensor';
import type { OutputModel } from '../answers';
import type { ModelReading } from '../reading';
import { TRUSTED_ROWS } from './unknown-values';

/** Each gap is filled so many times. Several in one row go through their levels at different strides. */
const DRAWS = 12;
const STRIDES = [1, 5, 7, 11];

/** Where each column's numbers begin, and what gives `DRAWS` values of them for a row's gap, unless it is to stay. */
export type StandIns = Map<
  string,
  { at: number; drawsFor: (numbers: Floats) => number[][] | undefined }
>;

// So many values of a field that has levels, which come as often as those do.
function levelsOf({ type, shares, range: [least, mean, most] = [0, 0, 0] }: Field, count: number) {
  const quantiles = Array.from({ length: count }, (_, k) => (k + 0.5) / count);
  if ((type === 'boolean' || type === 'integer') && most - least === 1)
    return quantiles.map((share) => [share < mean - least ? most : least]);
  if (!shares) return undefined;
  const ends = runningSums(shares).slice(1);
  return quantiles.map((share) => {
    const level = countBelow(ends, share * ends[ends.length - 1]);
    return shares.map((_, i) => Number(i === level));
  });
}

/** The stand-ins for the gaps of a model that was `taught` by so many rows, of which some had `unknowns` in each column. */
export function standInsOf(
  { head }: OutputModel,
  layout: Layout,
  means: Float64Array,
  taught = Infinity,
  unknowns: ReadonlyMap<string, number>,
): StandIns {
  // A classifier does well between levels, and a mean of its scores would be too sure.
  const spread = (field: Field, count: number) =>
    'classes' in head ? undefined : levelsOf(field, count);
  const found: StandIns = new Map();
  for (const { field, at, count } of placedFields(layout)) {
    const { name, marked, pooled, shares } = field;
    const [mark, pool] = [at + count - 1, at + (shares?.length ?? 0) - 1];
    const mean = shares ?? [means[at]];
    // The fewer the rows that were like this one, the fewer of its draws stay as it is.
    const drawsLike = (own: number[], rows: number) => {
      const filled = Math.round(DRAWS * Math.max(1 - rows / TRUSTED_ROWS, 0));
      const values = spread(field, filled);
      const drawAt = (_: unknown, k: number) =>
        k < filled ? [...(values?.[k] ?? mean), ...(marked ? [0] : [])] : own;
      return filled > 0 ? Array.from({ length: DRAWS }, drawAt) : undefined;
    };
    const only = (place: number) =>
      Array.from({ length: count }, (_, j) => Number(at + j === place));
    const ofGap = marked
      ? drawsLike(shares ? only(mark) : [...mean, 1], taught * means[mark])
      : undefined;
    const ofPool = pooled ? drawsLike(only(pool), unknowns.get(name) ?? Infinity) : undefined;
    const plain = spread(field, DRAWS);
    const drawsFor = (numbers: Floats) =>
      marked && numbers[mark] === 1 ? ofGap : pooled && numbers[pool] === 1 ? ofPool : plain;
    if (plain ?? ofGap ?? ofPool) found.set(name, { at, drawsFor });
  }
  return found;
}

function numbersIn({
  outputs,
  variances,
  strangeness,
  remoteness,
  norms,
  overshoot,
}: ModelReading) {
  const all = [outputs.data, variances?.data, strangeness, remoteness, norms, overshoot];
  return all.filter((numbers) => numbers !== undefined);
}

/** Reads some rows. One whose gaps have stand-ins gets the mean of its readings with those. */
export async function readWithStandIns(
  rows: LazyMatrix,
  gaps: Problems['gaps'],
  standIns: StandIns,
  read: (rows: LazyMatrix) => ModelReading | Promise<ModelReading>,
  pause: () => Promise<void>,
): Promise<ModelReading> {
  const reading = await read(rows);
  const lacking: { row: number; columns: { at: number; draws: number[][] }[] }[] = [];
  const all = [...gaps];
  const plan = (i: number) => {
    const [row, names] = all[i];
    const columns = [...names.keys()].flatMap((name) => {
      const { at = 0, drawsFor } = standIns.get(name) ?? {};
      const draws = drawsFor?.(rows.slice(row, 1));
      return draws ? [{ at, draws }] : [];
    });
    if (columns.length > 0) lacking.push({ row, columns });
  };
  await forEachInTurns(all.length, 16, plan, pause);
  if (lacking.length === 0) return reading;
  const filled = rows.select(Uint32Array.from(lacking, ({ row }) => row)).toMatrix();
  const means = numbersIn(reading);
  for (let k = 0; k < DRAWS; k++) {
    const fill = (i: number) => {
      for (const [c, { at, draws }] of lacking[i].columns.entries())
        filled.data.set(
          draws[(k * STRIDES[c % STRIDES.length] + c) % DRAWS],
          i * rows.columns + at,
        );
    };
    await forEachInTurns(lacking.length, 16, fill, pause);
    const drawn = numbersIn(await read(LazyMatrix.of(rows.name, filled)));
    const add = (i: number) => {
      for (const [part, mean] of means.entries()) {
        const width = mean.length / rows.rows;
        for (let j = 0, at = lacking[i].row * width; j < width; j++, at++)
          mean[at] += (drawn[part][i * width + j] - mean[at]) / (k + 1);
      }
    };
    await forEachInTurns(lacking.length, 16, add, pause);
  }
  return reading;
}
