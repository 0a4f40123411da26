import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { addMmdLoss, type Gradients, type JointKernel } from '../../math/kernel/embedding';
import { reachOf } from '../../math/kernel/kernel';
import { medianLengthscale } from '../../math/kernel/median';
import { bareOf, type Sample, termsOf } from '../../math/kernel/sample';
import type { Kernels } from '../../plan/plan';
import type { ScaledCodec } from '../autoencoder/apply';

/** What stage 2 minimises. */
export interface Criterion {
  joint: JointKernel;
  /** The MMD² is the sum of those from each of these. The first has the rows that a set may take. */
  terms: Sample[];
  /** Queues the work that adds a set's EMMD², less its data-data term, to `loss`, with any gradients. `batches` stand in for the terms. */
  emmd: (set: Sample, loss: Tensor, gradients?: Gradients, batches?: Sample[]) => void;
  /** A latent set as the kernel sees it. */
  lift: (set: Sample) => Sample;
  /** The distances over which the loss changes, in a set's points and in its responses, and the longest for its points. */
  reach: { points: number; widest: number; responses?: number };
}

/** The kernel that the EMMD applies. A decoder that keeps distances pulls `kernel` back to itself. */
export function latentJoint({ kernel, latentKernel, responseKernel }: Kernels): JointKernel {
  return { kernel: latentKernel === 'pullback' ? kernel : latentKernel, responseKernel };
}

/** The EMMD from some data, under a kernel on the space that it is in. */
function plainCriterion(stream: Stream, joint: JointKernel, data: Sample): Criterion {
  const terms = termsOf(stream, data);
  return {
    joint,
    terms,
    emmd(set, loss, gradients, [first, ...rest] = terms) {
      addMmdLoss(stream, joint, first, set, loss, gradients);
      for (const term of rest) addMmdLoss(stream, joint, term, bareOf(set), loss, gradients);
    },
    lift: (set) => set,
    reach: {
      points: reachOf(joint.kernel),
      widest: reachOf(joint.kernel, Math.max),
      responses: joint.responseKernel && reachOf(joint.responseKernel),
    },
  };
}

/** The EMMD from some encoded data. Pulled back through a decoder φ, the kernel is k(φ(z), φ(z′)). */
export async function criterionOf(
  stream: Stream,
  kernels: Kernels,
  latent: Sample,
  { decoder, decode, decodeAll }: Pick<ScaledCodec, 'decoder' | 'decode' | 'decodeAll'>,
): Promise<Criterion> {
  if (kernels.latentKernel !== 'pullback' || !decoder)
    return plainCriterion(stream, latentJoint(kernels), latent);

  const rebuilt = { ...latent, points: await decodeAll(latent.points) };
  const ambient = plainCriterion(stream, latentJoint(kernels), rebuilt);
  const median = await medianLengthscale(stream, [latent.points]);
  return {
    ...ambient,
    emmd(set, loss, { gradient: input, responseGradient } = {}, batches?) {
      const values = decoder.forward(set.points);
      const points = values[values.length - 1];
      const gradient = input && stream.zeros(points.rows, points.columns);
      ambient.emmd({ ...set, points }, loss, { gradient, responseGradient }, batches);
      if (gradient) decoder.backward(values, gradient, { input });
    },
    lift: (set) => ({ ...set, points: decode(set.points) }),
    reach: { ...ambient.reach, points: median, widest: median },
  };
}
