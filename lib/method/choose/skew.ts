import { sumBy } from '../../data/arithmetic';
import type { Data } from '../../data/arrange';
import { measureColumns } from '../../data/moments';
import { rowsIn, type Scaling } from '../../data/scaling';
import type { Stream } from '../../device/stream';
import type { Random } from '../../math/random';
import { lossesOf, type Responses } from '../validate/losses';
import { type ColumnFault, fitRobustScaling } from './robust';

const ROWS = 2048;

/**
 * A scaling that is nearly the logarithm for each target that is never negative and has a long tail,
 * if there is one. Its knee lies among the smallest values above 0, so that it can take zeros too.
 */
export async function logScalingOf(
  stream: Stream,
  { targets, weights }: Data,
  random: Random,
): Promise<Scaling | undefined> {
  if (!targets) return undefined;
  const moments = await measureColumns(stream, targets, weights);
  const {
    data,
    shape: [rows, width],
  } = targets.select(random.subset(targets.rows, ROWS)).toMatrix();
  const faults: ColumnFault[] = [];
  await stream.forEach(width, 16 * rows, (column) => {
    const mean = moments.mean[column];
    const deviation = moments.deviation[column];
    const values = new Float64Array(rows).map((_, row) => data[row * width + column]);
    const skewness = sumBy(values, (y) => ((y - mean) / deviation) ** 3) / rows;
    const positives = values.filter((y) => y > 0).sort();
    if (moments.lowest[column] >= 0 && skewness > 1)
      faults.push({
        column,
        warp: { pivot: 0, knee: positives[Math.floor(positives.length / 20)] },
      });
  });
  if (faults.length === 0) return undefined;
  return (await fitRobustScaling(stream, { points: targets, weights }, moments, faults)).scaling;
}

/**
 * Each row's Poisson loss in the targets that such a scaling warps. Like the squared error, it is least
 * for the true mean, but it does not leave the verdict to the few largest rows.
 */
export function skewedLossesOf(
  { warp }: Scaling,
  guess: Responses,
  truth: Responses,
): Float64Array {
  if (!warp || !guess.targets || !truth.targets) return lossesOf(guess, truth);
  const [, knees, , means] = rowsIn(warp);
  const {
    data,
    shape: [rows, width],
  } = truth.targets;
  const losses = new Float64Array(rows);
  for (let at = 0; at < data.length; at++) {
    const j = at % width;
    const mean = guess.targets.data[at] + knees[at % width] / 2;
    if (knees[j] > 0)
      losses[Math.floor(at / width)] +=
        (mean - (data[at] + knees[j] / 2) * Math.log(mean)) / means[j];
  }
  return losses;
}
