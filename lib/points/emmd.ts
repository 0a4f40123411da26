import type { Network } from '../autoencoder/network';
import type { Stream } from '../device/stream';
import type { Tensor } from '../device/tensor';
import { addMmdLoss, type Gradients, type JointKernel } from '../kernel/embedding';
import type { Sample } from '../kernel/sample';

/** Queues the work that adds a set's EMMD², less its data-data term, to `loss`, with any gradients. */
export type Emmd = (set: Sample, loss: Tensor, gradients?: Gradients) => void;

/** The EMMD under a kernel on the latent space. */
export function latentEmmd(stream: Stream, joint: JointKernel, latent: Sample): Emmd {
  return (set, loss, gradients) => {
    addMmdLoss(stream, joint, latent, set, loss, gradients);
  };
}

/** The EMMD under the pull-back kernel k(φ(z), φ(z′)) of a decoder φ; `rebuilt` is φ of the encoded data. */
export function pullbackEmmd(
  stream: Stream,
  joint: JointKernel,
  rebuilt: Sample,
  decoder: Network,
): Emmd {
  return (set, loss, { gradient: input, responseGradient } = {}) => {
    const values = decoder.forward(set.points);
    const points = values[values.length - 1];
    const gradient = input && stream.zeros(points.rows, points.columns);
    addMmdLoss(stream, joint, rebuilt, { ...set, points }, loss, { gradient, responseGradient });
    if (gradient) decoder.backward(values, gradient, { input });
  };
}
