import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { addMmdLoss, addOwnTerm } from '../../math/kernel/embedding';
import type { Comparison, Sides } from './comparison';

/** What `mmdGradient` gives. */
export interface MmdGradient {
  /** MMD² less the data-data term, which does not depend on `at`. */
  loss: number;
  /** In the points of `at`. */
  gradient: Matrix;
  /** In the targets of `at`, if it has any. */
  targetGradient?: Matrix;
}

/** The MMD itself. */
export async function discrepancy(
  stream: Stream,
  { joint, samples: [first, second], height }: Comparison,
): Promise<number> {
  const total = stream.zeros(1, 1, 'float64');
  addOwnTerm(stream, joint, first, total);
  addMmdLoss(stream, joint, first, second, total);
  const [squared] = await stream.download(total);
  return Math.sqrt(Math.max(height * squared, 0));
}

/** The part of MMD² that depends on the second data set, and its gradient. */
export async function lossAndGradient(
  stream: Stream,
  { joint, samples, height, features, responses, second }: Comparison,
): Promise<MmdGradient> {
  const zerosLike = ({ sides }: Sides) => stream.zeros(sides[1].rows, sides[1].columns);
  const total = stream.zeros(1, 1, 'float64');
  const gradient = zerosLike(features);
  const responseGradient = responses && second.hasTargets ? zerosLike(responses) : undefined;
  addMmdLoss(stream, joint, samples[0], samples[1], total, { gradient, responseGradient });

  // Back to the caller's units and order of rows.
  const restore = async (tensor: Tensor, unit: number): Promise<Matrix> => {
    const { rows, order } = second;
    const { columns } = tensor;
    stream.scale(height / unit, tensor, tensor);
    const arranged = await stream.read(tensor, new Float32Array(tensor.size));
    const data = order ? new Float32Array(rows * columns) : arranged;
    order?.forEach((row, i) => {
      data.set(arranged.subarray(i * columns, (i + 1) * columns), row * columns);
    });
    return { data, shape: [rows, columns] };
  };
  return {
    loss: height * (await stream.download(total))[0],
    gradient: await restore(gradient, features.unit),
    ...(responses &&
      responseGradient && { targetGradient: await restore(responseGradient, responses.unit) }),
  };
}
