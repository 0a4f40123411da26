import { arrange, type Data, labelledPart } from '../../data/arrange';
import type { Input } from '../../data/dataset';
import { stageTable } from '../../data/moments';
import type { Table } from '../../data/table';
import { loadTable } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { badData } from '../../errors/failure';
import { clamp } from '../../math/arithmetic';
import { evenScaling } from '../../math/centre';
import { addMmdLoss, addOwnTerm, type JointKernel } from '../../math/kernel/embedding';
import type { FixedKernel, KernelChoice } from '../../math/kernel/kernel';
import { medianLengthscale } from '../../math/kernel/median';
import { classBounds, oneHot, type Sample, sampleOf } from '../../math/kernel/sample';

/** What `mmdGradient` gives. */
export interface MmdGradient {
  /** MMD² less the data-data term, which does not depend on `at`. */
  loss: number;
  /** In the points of `at`. */
  gradient: Matrix;
  /** In the targets of `at`, if it has any. */
  targetGradient?: Matrix;
}

/** Two sides of a kernel on the device, in a `unit` that suits float32, with the kernel to match. */
interface Sides {
  sides: Tensor[];
  kernel: FixedKernel;
  unit: number;
}

// A missing lengthscale comes from the first `pooled` sides.
async function sidesOf(
  stream: Stream,
  sides: Tensor[],
  kernel: KernelChoice,
  unit: number,
  pooled: number,
): Promise<Sides> {
  if (kernel.type === 'quadratic') return { sides, kernel, unit };
  const lengthscale = kernel.lengthscale
    ? clamp(kernel.lengthscale / unit, 1e-100, 1e100)
    : await medianLengthscale(stream, sides.slice(0, pooled));
  return { sides, kernel: { ...kernel, lengthscale }, unit };
}

// A radial kernel is the same after any shift, and after any scaling that its lengthscale shares.
async function loadSides(
  stream: Stream,
  tables: Table[],
  kernel: KernelChoice,
  pooled: number,
): Promise<Sides> {
  const [first, ...rest] = tables;
  const { moments, load } = await stageTable(stream, first);
  const even =
    kernel.type === 'quadratic'
      ? undefined
      : await evenScaling(stream, first, moments, kernel.lengthscale);
  const sides = [await load(even?.scaling)];
  for (const table of rest) sides.push(await loadTable(stream, table, even?.scaling));
  return sidesOf(stream, sides, kernel, even?.unit ?? 1, pooled);
}

async function responseSides(
  stream: Stream,
  both: Data[],
  kernel: KernelChoice | undefined,
  pooled: number,
) {
  const [a, b] = both;
  if (!kernel) return undefined;
  if (a.targets && b.targets) return loadSides(stream, [a.targets, b.targets], kernel, pooled);
  const sides = [await oneHot(stream, classBounds(a)), await oneHot(stream, classBounds(b))];
  return sidesOf(stream, sides, kernel, 1, pooled);
}

/** Two data sets on a device, under one kernel. */
export interface Comparison {
  joint: JointKernel;
  samples: Sample[];
  features: Sides;
  responses?: Sides;
  /** The second data set, as given and as arranged. */
  second: { rows: number; order?: Data['order']; hasTargets: boolean };
}

function requireLabelled(data: Data, name: string): void {
  const { rows } = labelledPart(data).points;
  if (rows === data.points.rows) return;
  const message = `${name} row ${data.order?.[rows] ?? rows}, column 0 of its responses is null; an MMD needs one for every row`;
  throw badData(message, TypeError);
}

/** Loads two data sets. A missing lengthscale comes from the first `pooled` of them. */
export async function loadComparison(
  stream: Stream,
  [a, b]: Input[],
  names: string[],
  { kernel, responseKernel }: { kernel: KernelChoice; responseKernel?: KernelChoice },
  pooled: number,
): Promise<Comparison> {
  const both = await arrange(stream, [a, b]);
  both.forEach((data, i) => {
    requireLabelled(data, names[i]);
  });
  const features = await loadSides(stream, [both[0].points, both[1].points], kernel, pooled);
  const responses = await responseSides(stream, both, responseKernel, pooled);
  return {
    joint: { kernel: features.kernel, responseKernel: responses?.kernel },
    samples: both.map((data, i) => sampleOf(stream, data, features.sides[i], responses?.sides[i])),
    features,
    responses,
    second: { rows: b.points.rows, order: both[1].order, hasTargets: b.targets !== undefined },
  };
}

/** The MMD itself. */
export async function discrepancy(
  stream: Stream,
  { joint, samples: [first, second] }: Comparison,
): Promise<number> {
  const total = stream.zeros(1, 1, 'float64');
  addOwnTerm(stream, joint, first, total);
  addMmdLoss(stream, joint, first, second, total);
  const [squared] = await stream.download(total);
  return Math.sqrt(Math.max(squared, 0));
}

/** The part of MMD² that depends on the second data set, and its gradient. */
export async function lossAndGradient(
  stream: Stream,
  { joint, samples, features, responses, second }: Comparison,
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
    stream.scale(1 / unit, tensor, tensor);
    const arranged = await stream.read(tensor, new Float32Array(tensor.size));
    const data = order ? new Float32Array(rows * columns) : arranged;
    order?.forEach((row, i) => {
      data.set(arranged.subarray(i * columns, (i + 1) * columns), row * columns);
    });
    return { data, shape: [rows, columns] };
  };
  return {
    loss: (await stream.download(total))[0],
    gradient: await restore(gradient, features.unit),
    ...(responses &&
      responseGradient && { targetGradient: await restore(responseGradient, responses.unit) }),
  };
}
