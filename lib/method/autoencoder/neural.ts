import { sumBy } from '../../data/arithmetic';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { addMmdLoss, type JointKernel } from '../../math/kernel/embedding';
import { type Neural, type Parameter, parametersOf } from '../../plan/design';
import { firstWeights } from './first-weights';
import type { AutoencoderProblem, Learner } from './learner';
import { halves, Network } from './network';

/** The matrices that lie end to end in a flat tensor. */
function unpack(flat: Tensor, shapes: readonly Parameter[]): Tensor[] {
  let end = 0;
  return shapes.map(({ shape: [rows, columns] }) =>
    flat.view(rows, columns, (end += rows * columns) - rows * columns),
  );
}

/** RMMD², less its data-data term, plus the weighted mean squared reconstruction error. */
export function neuralLearner(
  stream: Stream,
  joint: JointKernel,
  { activation, msreWeight }: Pick<Neural, 'activation' | 'msreWeight'>,
  parameters: Tensor,
  shapes: readonly Parameter[],
): Learner {
  const matrices = unpack(parameters, shapes);
  const [encoder, decoder] = halves(matrices).map((half) => new Network(stream, activation, half));
  const slope = stream.empty(parameters.rows, parameters.columns);
  const [encoderSlope, decoderSlope] = halves(unpack(slope, shapes));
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
export async function startNeural(problem: AutoencoderProblem, design: Neural): Promise<Learner> {
  const { stream, sample, joint, dimensions, variance } = problem;
  const shapes = parametersOf(design, sample.points.columns, dimensions);
  const size = sumBy(shapes, ({ shape }) => shape[0] * shape[1]);
  const learner = neuralLearner(stream, joint, design, stream.zeros(1, size), shapes);
  for (const [layer, weight] of (await firstWeights(problem, design, shapes)).entries())
    stream.copy(await stream.uploadMatrix(weight), learner.matrices[2 * layer]);
  // Adam's first steps move every weight at once, which unsettles a PCA start before it helps.
  return {
    ...learner,
    allowedRise: 1 + (10 * design.msreWeight * variance) / sample.points.columns,
  };
}
