import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { addEmbedding, type JointKernel } from '../../math/kernel/embedding';
import type { Sample } from '../../math/kernel/sample';
import { principalBasis, randomBasis } from './pca';
import type { Linear } from '../../plan/design';
import { type Learner, type Lesson, train } from './train';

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

/** Stage 1 of BDC-L. Gives the basis. */
export async function fitLinear(lesson: Lesson, design: Linear): Promise<Tensor[]> {
  const { stream, random, data, dimensions } = lesson;
  const basis =
    design.init === 'pca'
      ? await principalBasis(stream, random, data, lesson.variance, dimensions)
      : await randomBasis(stream, random, data.points.columns, dimensions);
  await train(lesson, linearLearner(stream, lesson.joint, basis), design);
  return [basis];
}
