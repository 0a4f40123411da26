import { bytesOf } from '../data/dataset';
import { type MatrixLike, readMatrix } from '../data/matrix';
import { stageMatrix } from '../data/moments';
import { runJob } from '../device/job';
import { evenScaling } from '../math/centre';
import { DIMENSION_ROWS, estimateDimension } from '../math/intrinsic-dimension';
import { medianLengthscale } from '../math/kernel/median';
import { checkRun, type RunOptions } from '../plan/run';

/** A lengthscale for the rows of `x`: √(median / 2) of their non-zero squared distances. */
export async function medianHeuristic(x: MatrixLike, options?: RunOptions): Promise<number> {
  const run = checkRun(options);
  const points = readMatrix(x, 'x', true);
  return runJob(run, bytesOf({ points }), async (stream) => {
    const { moments, load } = await stageMatrix(stream, points);
    const { scaling, unit } = await evenScaling(stream, points, moments);
    return unit * (await medianLengthscale(stream, [await load(scaling)]));
  });
}

/** The dimension of the manifold near which the rows of `x` lie. Repeated rows count once. */
export async function intrinsicDimension(x: MatrixLike, options?: RunOptions): Promise<number> {
  const run = checkRun(options);
  const matrix = readMatrix(x, 'x');
  const bytes = 3 * bytesOf({ points: matrix }) * Math.min(DIMENSION_ROWS / matrix.rows, 1);
  return runJob(run, bytes, (stream) => estimateDimension(stream, matrix));
}
