import { clamp, sumOf } from '../../data/arithmetic';
import type { Floats } from '../../device/tensor';
import { simplexSearch } from '../../math/optimize/simplex';
import type { Judge } from '../validate/judge';
import type { ModelReading } from './reading';

/**
 * How wrong a model is about one scaled target. Where it gives a mean m and a variance v, the
 * deviation is exp(level + slope m + curve m²) v^(power / 2), with m kept within `means`.
 */
export interface Band {
  level: number;
  power: number;
  slope: number;
  curve: number;
  means: number[];
  /** The ends of a 95% interval, in deviations from the mean. */
  tails: number[];
}

/** So many deviations each way hold 95% of a Gaussian. */
export const Z95 = 1.96;

/** The band that takes a model at its word. */
export const PLAIN_BAND: Band = {
  level: 0,
  power: 1,
  slope: 0,
  curve: 0,
  means: [0, 0],
  tails: [-Z95, Z95],
};

type BandShape = Pick<Band, 'level' | 'power' | 'slope' | 'curve'>;

const logDeviationOf = ({ level, power, slope, curve }: BandShape, mean: number, log: number) =>
  level + (slope + curve * mean) * mean + power * log;

/** The deviation that a band gives. */
export function deviationOf(band: Band, mean: number, variance: number): number {
  const [least, most] = band.means;
  return Math.exp(logDeviationOf(band, clamp(mean, least, most), Math.log(variance + 1e-30) / 2));
}

/** The deviations of the priors on a band's slope, its curve and its power, which is about 1. */
const PRIORS = [0.2, 0.1, 0.5];

/** A Gaussian's quantiles count for so many rows: that of the errors' size, and those of each tail. */
const [SIZE_ROWS, TAIL_ROWS] = [50, 200];

type TargetErrors = Record<'errors' | 'means' | 'logs', Float64Array>;

// Laplace's likelihood, which a few wild errors do not sway. The level is at its best in closed form.
async function shapeOf(
  { errors, means, logs }: TargetErrors,
  judge: Judge,
  mayBend: boolean,
  pause: () => Promise<void>,
) {
  const { shares, count } = judge;
  const centres = [means, means.map((mean) => mean ** 2), logs].map((values) => judge.mean(values));
  const shapeAt = ([slope, curve, bend = 0]: number[]): BandShape => {
    const power = clamp(1 + bend, 0, 2);
    return {
      slope,
      curve,
      power,
      level: -slope * centres[0] - curve * centres[1] - power * centres[2],
    };
  };
  const cost = async (x: number[]) => {
    await pause();
    const shape = shapeAt(x);
    let size = count ** -2;
    for (let i = 0; i < errors.length; i++)
      size += shares[i] * Math.abs(errors[i]) * Math.exp(-logDeviationOf(shape, means[i], logs[i]));
    return count * Math.log(size) + sumOf(x.map((value, k) => (value / PRIORS[k]) ** 2)) / 2;
  };
  const x = mayBend ? [0, 0, 0] : [0, 0];
  return shapeAt((await simplexSearch(cost, x, 0.2, 0.02)).x);
}

// Few rows say little of their tails, so those are drawn towards a Gaussian's.
function sizeAndTails(errors: Float64Array, judge: Judge) {
  const { count } = judge;
  const blend = (found: number, usual: number, rows: number) =>
    (count * found + rows * usual) / (count + rows);
  const [seen] = judge.quantiles(errors.map(Math.abs), [0.95]);
  // The factor stands in for Student's t, and for the model's having been chosen on these rows. And a handful of rows cannot show that a model is nearly exact.
  const usual = Math.sqrt(judge.mean(errors.map((error) => error ** 2)));
  const size = Math.hypot((1 + 5 / count) * blend(seen / Z95, usual, SIZE_ROWS), count ** -2);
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
    const guesses = columnOf(outputs.data);
    const errors = columnOf(truth).map((y, row) => y - guesses[row]);
    const range = judge.quantiles(guesses, [0.01, 0.99]);
    const means = guesses.map((mean) => clamp(mean, range[0], range[1]));
    const logs = columnOf(variances.data).map((variance) => Math.log(variance + 1e-30) / 2);
    const shape = await shapeOf({ errors, means, logs }, judge, mayBend, pause);
    const scaled = errors.map(
      (error, row) => error * Math.exp(-logDeviationOf(shape, means[row], logs[row])),
    );
    const { size, tails } = sizeAndTails(scaled, judge);
    bands.push({ ...shape, level: shape.level + Math.log(size), means: range, tails });
  }
  return bands;
}
