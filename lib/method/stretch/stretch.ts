import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { crossProduct, identityOf, type Invertible, sumOfSquares } from '../../math/matrices';
import { eigensystem } from '../../math/optimize/eigen';
import type { Strength } from '../../plan/design';
import type { Metric } from './metric';

/** Coordinates to fit an autoencoder in: x `forward` has them, and `inverse` takes them back. */
export interface Stretch extends Invertible {
  /** The sample's rows in those coordinates. */
  points: Tensor;
  /** The learner's own projection. */
  response: Tensor;
}

/** Beside a metric whose eigenvalues have a mean of 1, what every direction keeps, and every column in a gentle stretch. */
const [METRIC_FLOOR, COLUMN_FLOOR] = [1e-3, 0.6];

/** The power of the metric that lengths follow. At ½ they would be the learner's own, which are too sure of what does not matter. */
const POWERS = { strong: 3 / 8, moderate: 1 / 16 };

// Makes (I + B Bᵀ)ᵗ for any t. With I + BᵀB = V μ Vᵀ, that is I + B V ((μᵗ - 1) / (μ - 1)) Vᵀ Bᵀ.
async function powersOf(stream: Stream, b: Tensor): Promise<(power: number) => Tensor> {
  const small = await stream.download(crossProduct(stream, b, 1));
  const { values, vectors } = await eigensystem(small, () => stream.pause());
  const v = stream.upload(Float32Array.from(vectors.flatMap((row) => [...row])), b.columns);
  const turned = stream.gemm(b, v, { transposeB: true });
  return (power) => {
    const gains = Float32Array.from(values, (mu) =>
      mu > 1 + 1e-9 ? (mu ** power - 1) / (mu - 1) : power,
    );
    const scaled = stream.map('multiply', turned, stream.upload(gains, gains.length));
    return stream.gemm(scaled, turned, {
      transposeB: true,
      beta: 1,
      out: identityOf(stream, b.rows),
    });
  };
}

// A square root of M + diag(M), which lengthens each column that matters, and not just the mixtures of
// them that do. Models such as forests, which read one column at a time, need that.
async function withWholeColumns(stream: Stream, projection: Tensor): Promise<Invertible> {
  const diagonal = new Float32Array(await stream.download(stream.squaredNorms(projection)));
  // Among many columns, the few that matter would leave the others too short to be matched.
  const floor = COLUMN_FLOOR * Math.max(projection.rows / 32, 1);
  const [roots, inverses] = [0.5, -0.5].map((power) => diagonal.map((x) => (x + floor) ** power));
  const powerOf = await powersOf(
    stream,
    stream.map('multiply', projection, stream.upload(inverses)),
  );
  const [forward, inverse] = [powerOf(0.5), powerOf(-0.5)];
  return {
    forward: stream.map('multiply', forward, stream.upload(roots), forward),
    inverse: stream.map('multiply', inverse, stream.upload(inverses, inverses.length), inverse),
  };
}

/** The stretch of some strength along a metric. It keeps the total variance, and so the lengthscale. */
export async function stretchOf(
  stream: Stream,
  { basis, points, projection }: Metric,
  strength: Exclude<Strength, 'none'>,
): Promise<Stretch> {
  const { forward, inverse } = await stream.aside(async (side) => {
    if (strength === 'gentle') return withWholeColumns(side, projection);
    const powerOf = await powersOf(side, side.scale(METRIC_FLOOR ** -0.5, projection));
    return { forward: powerOf(POWERS[strength]), inverse: powerOf(-POWERS[strength]) };
  });
  const stretched = stream.gemm(points, forward);
  const before = await sumOfSquares(stream, points);
  const after = await sumOfSquares(stream, stretched);
  const gain = Math.sqrt(before / after) || 1;
  return {
    points: stream.scale(gain, stretched, stretched),
    forward: stream.gemm(basis, forward, { alpha: gain }),
    inverse: stream.gemm(inverse, basis, { transposeB: true, alpha: 1 / gain }),
    response: stream.gemm(basis, projection),
  };
}
