import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import type { Sample } from '../../math/kernel/sample';
import { solve, widen } from '../../math/matrices';
import { type Hyperparameters, whitenerOf } from './covariance';

/** Kernel ridge regression, f(x) = k(x ⊙ gains, points) (K + noise I)⁻¹ responses, on a device. */
export interface Ridge extends Hyperparameters {
  points: Tensor;
  responses: Tensor;
  /** One row. Each divides the lengthscale along its latent coordinate. */
  gains: Tensor;
}

/** A sample whose responses are centred. */
export type Labelled = Sample & { responses: Tensor };

/** The kernel between latent rows and a model's points. */
export function kernelAt(
  stream: Stream,
  { lengthscale, points, gains }: Omit<Ridge, 'responses' | 'noise'>,
  x: Tensor,
): Tensor {
  return stream.gram({ type: 'gaussian', lengthscale }, stream.map('multiply', x, gains), points);
}

/** kᵀ K⁻¹ k for each row of the float64 `kernel`: the share of the prior variance that the points explain. */
export function explainedBy(stream: Stream, whitener: Tensor, kernel: Tensor): Tensor {
  return stream.squaredNorms(stream.copy(stream.gemm(kernel, whitener, { transposeB: true })));
}

/** A model's values at some rows, and what went into them. */
export function predictionsOf(stream: Stream, model: Ridge, x: Tensor) {
  const whitener = whitenerOf(stream, model.points, model).matrix;
  const coefficients = stream.copy(solve(stream, whitener, widen(stream, model.responses)));
  const kernel = kernelAt(stream, model, x);
  return { whitener, coefficients, kernel, values: stream.gemm(kernel, coefficients) };
}

/** Adds a model's mean squared error on a sample to `loss`, and gives what its gradient needs. */
export function addError(stream: Stream, model: Ridge, sample: Labelled, loss: Tensor) {
  const { values, ...parts } = predictionsOf(stream, model, sample.points);
  const errors = stream.combine(1, values, -1, sample.responses, values);
  const weighted = sample.weights ? stream.map('multiply', errors, sample.weights.device) : errors;
  stream.addDots(weighted.flat(), errors.flat(), loss, 1 / sample.mass);
  const slope = stream.scale(2 / sample.mass, weighted, weighted);
  return { ...parts, slope };
}

/**
 * The gradients of `addError`. With α = K⁻¹ W and R the loss's slope in the outputs k α, the slope in W
 * is β = K⁻¹ kᵀ R, that in k is R αᵀ, and that in K is -β αᵀ. Each kernel value k(a, b) then passes
 * k (a - b) / lengthscale² on to b.
 */
export function errorGradients(stream: Stream, model: Ridge, sample: Labelled, loss: Tensor) {
  const { points, gains, lengthscale } = model;
  const { whitener, coefficients, kernel, slope } = addError(stream, model, sample, loss);
  const beta = stream.copy(
    solve(stream, whitener, widen(stream, stream.gemm(kernel, slope, { transposeA: true }))),
  );

  const alpha = lengthscale ** -2;
  const outer = stream.gemm(slope, coefficients, { transposeB: true, alpha });
  stream.map('multiply', outer, kernel, outer);
  const inner = stream.gemm(beta, coefficients, { transposeB: true, alpha: -alpha });
  stream.gemm(coefficients, beta, { transposeB: true, alpha: -alpha, beta: 1, out: inner });
  const among = stream.gram({ type: 'gaussian', lengthscale }, points, points);
  stream.map('multiply', inner, among, inner);

  // Σᵢ pull(i, j) (from(i) - to(j)) for each j, or with `pull` transposed.
  const pulled = (pull: Tensor, transposeA: boolean, from: Tensor, to: Tensor) => {
    const own = stream.map(
      'multiply',
      to,
      stream.gemm(pull, stream.ones(from.rows), { transposeA }),
    );
    return stream.gemm(pull, from, { transposeA, beta: -1, out: own });
  };
  const x = stream.map('multiply', sample.points, gains);
  const rows = pulled(outer, false, points, x);
  const byRow = stream.map('multiply', rows, sample.points);
  return {
    points: stream.map('add', pulled(outer, true, x, points), pulled(inner, false, points, points)),
    /** In the sample's rows, after the gains. */
    rows,
    responses: beta,
    gains: stream.gemm(stream.ones(x.rows), byRow, { transposeA: true }),
  };
}
