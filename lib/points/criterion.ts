import type { Codec } from '../autoencoder/codec';
import { mapTensor } from '../data/transfer';
import type { Stream } from '../device/stream';
import type { JointKernel } from '../kernel/embedding';
import { type FixedKernel, reachOf } from '../kernel/kernel';
import { medianLengthscale } from '../kernel/median';
import type { Sample } from '../kernel/sample';
import { type Emmd, latentEmmd, pullbackEmmd } from './emmd';

/** What stage 2 minimises, and the distances over which it changes in points and in responses. */
export interface Criterion {
  emmd: Emmd;
  reach: { points: number; responses?: number };
}

/** The kernels of a compression. */
export interface Kernels extends JointKernel {
  latentKernel: FixedKernel | 'pullback';
}

/** The kernel that the EMMD applies. A decoder that keeps distances pulls `kernel` back to itself. */
export function latentJoint({ kernel, latentKernel, responseKernel }: Kernels): JointKernel {
  return { kernel: latentKernel === 'pullback' ? kernel : latentKernel, responseKernel };
}

/** The EMMD from some encoded data. */
export async function criterionOf(
  stream: Stream,
  kernels: Kernels,
  latent: Sample,
  codec: Codec,
  columns: number,
): Promise<Criterion> {
  const joint = latentJoint(kernels);
  const responses = joint.responseKernel && reachOf(joint.responseKernel);
  if (kernels.latentKernel !== 'pullback' || !codec.decoder) {
    return {
      emmd: latentEmmd(stream, joint, latent),
      reach: { points: reachOf(joint.kernel), responses },
    };
  }
  const rebuilt = {
    ...latent,
    points: await mapTensor(stream, latent.points, columns, codec.decode, codec.width),
  };
  return {
    emmd: pullbackEmmd(stream, joint, rebuilt, codec.decoder),
    reach: { points: await medianLengthscale(stream, [latent.points]), responses },
  };
}
