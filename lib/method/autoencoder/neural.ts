import { sumBy } from '../../data/arithmetic';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { addMmdLoss, type JointKernel } from '../../math/kernel/embedding';
import { type Neural, type Slot, slotsOf } from '../../plan/design';
import { firstWeights } from './first-weights';
import type { Learner, Problem } from './learner';
import { halves, Network } from './network';

/** The matrices that lie end to end in a flat tensor. */
function unpack(flat: Tensor, slots: readonly Slot[]): Tensor[] {
  let end = 0;
  return slots.map(({ shape: [rows, columns] }) =>
    flat.view(rows, columns, (end += rows * columns) - rows * columns),
  );
}

/** RMMD², less its data-data term, plus the weighted mean squared reconstruction error. */
export function neuralLearner(
  stream: Stream,
  joint: JointKernel,
  { activation, msreWeight }: Pick<Neural, 'activation' | 'msreWeight'>,
  parameters: Tensor,
  slots: readonly Slot[],
): Learner {
  const matrices = unpack(parameters, slots);
  const [encoder, decoder] = halves(matrices).map((half) => new Network(stream, activation, half));
  const slope = stream.empty(parameters.rows, parameters.columns);
  const [encoderSlope, decoderSlope] = halves(unpack(slope, slots));
  return {
    parameters,
    matrices,
    gradient(batch, loss, rmmdOnly = false) {
      const encoded = encoder.forward(batch.points);
      const latent = encoded[encoded.length - 1];
      const decoded = decoder.forward(latent);
      const rebuilt = decoded[decoded.length - 1];

      const share = rmmdOnly ? 0 : msreWeight / (batch.mass * rebuilt.columns);
      const errors = stream.combine(1, rebuilt, -1, batch.points);
      const weighted = batch.weights
        ? stream.map('multiply', errors, batch.weights.device)
        : errors;
      stream.addDots(weighted.flat(), errors.flat(), loss, share);
      const gradient = stream.scale(2 * share, weighted, weighted);
      addMmdLoss(stream, joint, batch, { ...batch, points: rebuilt }, loss, { gradient });

      const latentGradient = stream.zeros(latent.rows, latent.columns);
      decoder.backward(decoded, gradient, { parameters: decoderSlope, input: latentGradient });
      encoder.backward(encoded, latentGradient, { parameters: encoderSlope });
      return slope;
    },
  };
}

/** BDC-NL at its first weights. */
export async function startNeural(problem: Problem, design: Neural): Promise<Learner> {
  const { stream, sample, joint, dimensions, variance } = problem;
  const slots = slotsOf(design, sample.points.columns, dimensions);
  const size = sumBy(slots, ({ shape }) => shape[0] * shape[1]);
  const learner = neuralLearner(stream, joint, design, stream.zeros(1, size), slots);
  for (const [layer, weight] of (await firstWeights(problem, design, slots)).entries())
    stream.copy(await stream.uploadMatrix(weight), learner.matrices[2 * layer]);
  // Adam's first steps move every weight at once, which unsettles a PCA start before it helps.
  return { ...learner, leeway: 1 + (10 * design.msreWeight * variance) / sample.points.columns };
}
