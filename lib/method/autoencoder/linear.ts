import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { addEmbedding, type JointKernel } from '../../math/kernel/embedding';
import type { Sample } from '../../math/kernel/sample';
import type { Linear } from '../../plan/design';
import type { AutoencoderProblem, Learner } from './learner';
import { principalBasis, randomBasis } from './pca';

/**
 * A sample as its latent points z = xV and the squared norms r² = |x|² - |z|² that they lost. For
 * orthonormal V, |xᵢ - zⱼVᵀ|² = |zᵢ - zⱼ|² + rᵢ², so the RMMD's variable part needs no ambient distances.
 */
export function projected(stream: Stream, sample: Sample, latent: Tensor): Sample {
  const residuals = stream.combine(
    1,
    stream.squaredNorms(sample.points),
    -1,
    stream.squaredNorms(latent),
  );
  return { ...sample, points: latent, residuals };
}

/** RMMD², less its data-data term, as a function of a basis on the Stiefel manifold. */
export function linearLearner(stream: Stream, joint: JointKernel, basis: Tensor): Learner {
  return {
    parameters: basis,
    matrices: [basis],
    gradient(batch, loss) {
      const latent = projected(stream, batch, stream.gemm(batch.points, basis));
      const gradient = stream.zeros(batch.points.rows, basis.columns);
      addEmbedding(stream, joint, latent, latent, { total: loss, gradient, gradientScale: 2 });
      return stream.projectTangent(
        basis,
        stream.gemm(batch.points, gradient, { transposeA: true }),
      );
    },
    constrain: () => stream.retract(basis),
  };
}

/** BDC-L at its first basis. */
export async function startLinear(problem: AutoencoderProblem, { init }: Linear): Promise<Learner> {
  const { stream, random, sample, joint, dimensions } = problem;
  const basis =
    init === 'pca'
      ? await principalBasis(problem, problem.dimensions)
      : await randomBasis(stream, random, sample.points.columns, dimensions);
  return linearLearner(stream, joint, basis);
}
