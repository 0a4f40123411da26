import type { Stream } from '../../../device/stream';
import type { Tensor } from '../../../device/tensor';
import { kernelWhitener, Square } from '../../../math/matrices';

/** A Gaussian kernel of height 1, and noise whose variance is `noise` times that height. */
export interface Hyperparameters {
  lengthscale: number;
  noise: number;
}

/** Below this, the noise would be that of the kernel's float32 values, not of the data. */
export const LEAST_NOISE = 1e-5;

/** L⁻¹, where L Lᵀ is the covariance of noisy observations at some points. */
export function whitenerOf(
  stream: Stream,
  points: Tensor,
  { lengthscale, noise }: Hyperparameters,
): Square {
  return kernelWhitener(stream, { type: 'gaussian', lengthscale }, points, noise);
}
