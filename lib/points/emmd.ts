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
