import { uploadMatrix } from '../../device/resident';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { addMmdLoss, type JointKernel } from '../../math/kernel/embedding';
import { type Slot, slotsOf } from './codec';
import { firstWeights } from './first-weights';
import { halves, Network } from './network';
import type { Neural } from '../../plan/design';
import { type Learner, type Lesson, train } from './train';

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
  const [encoder, decoder] = halves(unpack(parameters, slots)).map(
    (half) => new Network(stream, activation, half),
  );
  const slope = stream.empty(parameters.rows, parameters.columns);
  const [encoderSlope, decoderSlope] = halves(unpack(slope, slots));
  return {
    parameters,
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

/** Stage 1 of BDC-NL. Gives the parameters, in the order of their slots. */
export async function fitNeural(lesson: Lesson, design: Neural): Promise<Tensor[]> {
  const { stream } = lesson;
  const slots = slotsOf(design, lesson.data.points.columns, lesson.dimensions);
  const flat = stream.zeros(
    1,
    slots.reduce((sum, { shape }) => sum + shape[0] * shape[1], 0),
  );
  const parameters = unpack(flat, slots);
  for (const [layer, weight] of (await firstWeights(lesson, design, slots)).entries()) {
    stream.copy(await uploadMatrix(stream, weight), parameters[2 * layer]);
  }
  // Adam's first steps move every weight at once, which unsettles a PCA start before it helps.
  const leeway = 1 + (10 * design.msreWeight * lesson.variance) / lesson.data.points.columns;
  await train(
    lesson,
    { ...neuralLearner(stream, lesson.joint, design, flat, slots), leeway },
    design,
  );
  return parameters;
}
