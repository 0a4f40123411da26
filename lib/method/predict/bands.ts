import type { Floats } from '../../device/tensor';
import { clamp } from '../../math/arithmetic';
import { simplexSearch } from '../../math/optimize/simplex';
import type { Judge } from '../validate/judge';
import type { ModelReading } from './reading';

/**
 * How wrong a model is about one scaled target. Where it gives a mean m and a variance v, the
 * deviation is exp(level + slope m) v^(power / 2), with m kept within `means`.
 */
export interface Band {
  level: number;
  power: number;
  slope: number;
  means: number[];
  /** The ends of a 95% interval, in deviations from the mean. */
  tails: number[];
}

/** So many deviations each way hold 95% of a Gaussian. */
export const Z95 = 1.96;

/** The band that takes a model at its word. */
export const PLAIN_BAND: Band = { level: 0, power: 1, slope: 0, means: [0, 0], tails: [-Z95, Z95] };

/** The deviation that a band gives. */
export function deviationOf({ level, power, slope, means }: Band, mean: number, variance: number) {
  return Math.exp(level + slope * clamp(mean, means[0], means[1])) * variance ** (power / 2);
}

/** The deviations of the priors on a band's power, about 1, and on its slope. */
const [POWER_PRIOR, SLOPE_PRIOR] = [0.5, 0.2];

/** A Gaussian's quantiles count for so many rows: that of the errors' size, and those of each tail. */
const [SIZE_ROWS, TAIL_ROWS] = [50, 200];

type Column = Record<'errors' | 'means' | 'logs', Float64Array>;

// Laplace's likelihood, which a few wild errors do not sway. The level is at its best in closed form.
async function shapeOf(
  { errors, means, logs }: Column,
  judge: Judge,
  mayBend: boolean,
  pause: () => Promise<void>,
) {
  const [{ shares, count }, centres] = [judge, [judge.mean(logs), judge.mean(means)]];
  const shapeAt = ([slope, power = 1]: number[]) => {
    const own = clamp(power, 0, 2);
    return { power: own, slope, level: -own * centres[0] - slope * centres[1] };
  };
  const cost = async (x: number[]) => {
    await pause();
    const { level, power, slope } = shapeAt(x);
    let size = count ** -2;
    for (let i = 0; i < errors.length; i++)
      size +=
        shares[i] * Math.abs(errors[i]) * Math.exp(-level - power * logs[i] - slope * means[i]);
    return (
      count * Math.log(size) + (((power - 1) / POWER_PRIOR) ** 2 + (slope / SLOPE_PRIOR) ** 2) / 2
    );
  };
  const x = mayBend ? [0, 1] : [0];
  return shapeAt((await simplexSearch(cost, { x, value: await cost(x) }, 0.2, 0.02)).x);
}

// Few rows say little of their tails, so those are drawn towards a Gaussian's.
function sizeAndTails(errors: Float64Array, judge: Judge) {
  const { count } = judge;
  const blend = (own: number, usual: number, rows: number) =>
    (count * own + rows * usual) / (count + rows);
  const [seen] = judge.quantiles(errors.map(Math.abs), [0.95]);
  // The factor stands in for Student's t, and a handful of rows cannot show that a model is nearly exact.
  const usual = Math.sqrt(judge.mean(errors.map((error) => error ** 2)));
  const size = Math.hypot((1 + 1.3 / count) * blend(seen / Z95, usual, SIZE_ROWS), count ** -2);
  const [low, high] = judge.quantiles(errors, [0.025, 0.975]);
  return {
    size,
    tails: [
      blend(Math.min(low / size, 0), -Z95, TAIL_ROWS),
      blend(Math.max(high / size, 0), Z95, TAIL_ROWS),
    ],
  };
}

/** A band for each target, from a reading of rows whose scaled targets are known. It `mayBend` the model's own variances. */
export async function fitBands(
  { outputs, variances = outputs }: ModelReading,
  truth: Floats,
  judge: Judge,
  { mayBend, pause }: { mayBend: boolean; pause: () => Promise<void> },
): Promise<Band[]> {
  const [rows, width] = outputs.shape;
  const bands: Band[] = [];
  for (let j = 0; j < width; j++) {
    const columnOf = (all: Floats) => new Float64Array(rows).map((_, row) => all[row * width + j]);
    const own = columnOf(outputs.data);
    const errors = columnOf(truth).map((y, row) => y - own[row]);
    const range = judge.quantiles(own, [0.01, 0.99]);
    const means = own.map((mean) => clamp(mean, range[0], range[1]));
    const logs = columnOf(variances.data).map((variance) => Math.log(variance + 1e-30) / 2);
    const { level, power, slope } = await shapeOf({ errors, means, logs }, judge, mayBend, pause);
    const { size, tails } = sizeAndTails(
      errors.map((error, row) => error * Math.exp(-level - power * logs[row] - slope * means[row])),
      judge,
    );
    bands.push({ level: level + Math.log(size), power, slope, means: range, tails });
  }
  return bands;
}
