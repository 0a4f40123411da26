// A model can give anything where it has seen no rows: at a mark or an unknown value that few of them had, inside a cycle,
// or for a regressor between a category's levels. So it answers for such a gap with the mean over values that it knows.
import { runningSums } from '../../data/arithmetic';
import { countBelow } from '../../data/indices';
import { LazyMatrix } from '../../data/lazy-matrix';
import { callerColumnsOf } from '../../data/schema/columns';
import { pointOnCycle } from '../../data/schema/derived/cycles';
import { Encoder } from '../../data/schema/encoding/encode';
import type { Problems } from '../../data/schema/encoding/problems';
import { type Derived, type Field, inputsOf, type Layout } from '../../data/schema/field';
import { forEachInTurns } from '../../device/event-loop';
import type { Floats } from '../../device/tensor';
import type { PredictorParts } from './predictor';
import type { ModelReading } from './reading';
import { isUnknown, rowsSeen, trustAfter } from './unknown-values';

/** Each gap is filled so many times. Several in one row go through their levels at different strides. */
const DRAWS = 12;
const STRIDES = [1, 5, 7, 11];

/** The places of each column's numbers, and what gives up to `DRAWS` values of them for a row that has some `part` of a gap there. */
export type StandIns = Map<
  string,
  { places: number[]; drawsFor: (numbers: Floats, part: number) => number[][] }
>;

// A category's levels as numbers, in the order of their effects, so that a few of them are an even sample. A pool has no effect.
function encodedLevels(field: Field, derived: Derived[]) {
  const { levels = [], shares = [], pooled } = field;
  const encoder = new Encoder({ fields: [field], derived });
  const width = encoder.names.length;
  const own = levels.length + Number(!!field.marked);
  const out = new Float64Array(levels.length * width);
  encoder.write({ rows: levels.length, cellsOf: () => levels, onFault: () => undefined }, out);
  if (pooled) out.fill(0, out.length - width + own);
  return shares
    .map((share, i) => ({ share, numbers: [...out.subarray(i * width, (i + 1) * width)] }))
    .sort((a, b) => (a.numbers.at(own) ?? 0) - (b.numbers.at(own) ?? 0));
}

/** Gives the `k`th of `count` values of a column's numbers, which come as often as the fit's did. */
type Sampler = (k: number, count: number) => number[];

const quantile = (k: number, count: number) => (k + 0.5) / count;

// That of a field that has levels or cycles. `mean` is that of its own numbers.
function samplerOf(field: Field, derived: Derived[], mean: number[]): Sampler | undefined {
  const { type, range: [least, middle, most] = [0, 0, 0] } = field;
  if ((type === 'boolean' || type === 'integer') && most - least === 1)
    return (k, count) => mean.with(0, quantile(k, count) < middle - least ? most : least);
  const cycles = derived.flatMap((entry) => (entry.type === 'cycle' ? entry.cycle : []));
  if (cycles.length > 0)
    return (k, count) => [
      ...mean,
      ...cycles.flatMap((cycle, c) =>
        pointOnCycle(cycle, quantile((k * STRIDES[c]) % count, count)),
      ),
    ];
  if (!field.shares) return undefined;
  const levels = encodedLevels(field, derived);
  const ends = runningSums(levels.map(({ share }) => share)).slice(1);
  return (k, count) => levels[countBelow(ends, quantile(k, count) * ends[ends.length - 1])].numbers;
}

/** The stand-ins for a predictor's gaps. */
export function standInsOf(parts: PredictorParts, layout: Layout, means: Float64Array): StandIns {
  const { rule } = parts;
  // A classifier or a process does well between levels, if not inside a cycle.
  const isSampled = ({ type }: Field) =>
    type === 'date' || type === 'time' || ('model' in rule && !('classes' in rule.head));
  const columns = new Map(callerColumnsOf(layout).map((column) => [column.name, column]));
  const found: StandIns = new Map();
  for (const field of inputsOf(layout)) {
    const column = columns.get(field.name);
    if (!column) continue;
    const { own, mark, unknown } = column;
    const derived = layout.derived?.filter(({ from }) => from === field.name) ?? [];
    const ownMean = own.map((at, j) => (at === mark ? 0 : (field.shares?.[j] ?? means[at])));
    const mean = [...ownMean, ...column.derived.map((at) => (at === mark ? 0 : means[at]))];
    const sample = isSampled(field) ? samplerOf(field, derived, ownMean) : undefined;
    // The fewer the rows that were like this one, the more of its draws are filled.
    const drawsAfter = (rows: number) => {
      const count = Math.round(DRAWS * (1 - trustAfter(rows)));
      return Array.from({ length: count }, (_, k) => sample?.(k, count) ?? mean);
    };
    const ofMark = mark === undefined ? [] : drawsAfter(rowsSeen(parts, means[mark]));
    const ofUnknown = unknown === undefined ? [] : drawsAfter(rowsSeen(parts, unknown));
    const plain = sample || field.type === 'text' ? drawsAfter(0) : [];
    const drawsFor = (numbers: Floats, part: number) => {
      if (mark !== undefined && numbers[mark] === 1) return ofMark;
      const isWhole = part === 1 && plain.length > 0;
      return isUnknown(column, numbers) && !isWhole ? ofUnknown : plain;
    };
    found.set(field.name, { places: [...own, ...column.derived], drawsFor });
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
  const lacking: { row: number; columns: { places: number[]; draws: number[][] }[] }[] = [];
  const all = [...gaps];
  const plan = (i: number) => {
    const [row, names] = all[i];
    const numbers = rows.slice(row, 1);
    const columns = [...names].flatMap(([name, part]) => {
      const { places = [], drawsFor } = standIns.get(name) ?? {};
      const draws = drawsFor?.(numbers, part) ?? [];
      return draws.length > 0 ? [{ places, draws }] : [];
    });
    if (columns.length > 0) lacking.push({ row, columns });
  };
  await forEachInTurns(all.length, 16, plan, pause);
  if (lacking.length === 0) return reading;
  const filled = rows.select(Uint32Array.from(lacking, ({ row }) => row)).toMatrix();
  const means = numbersIn(reading);
  for (let k = 0; k < DRAWS; k++) {
    const fill = (i: number) => {
      const numbers = rows.slice(lacking[i].row, 1);
      for (const [c, { places, draws }] of lacking[i].columns.entries()) {
        const draw = draws.at((k * STRIDES[c % STRIDES.length] + c) % DRAWS);
        for (const [j, at] of places.entries())
          filled.data[i * rows.columns + at] = draw?.[j] ?? numbers[at];
      }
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
