import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import type { FixedKernel } from './kernel';
import type { Sample } from './sample';

/**
 * A kernel on points, times one on responses. Samples with classes and no response kernel use the
 * same-class kernel, which skips all other pairs.
 */
export interface JointKernel {
  kernel: FixedKernel;
  responseKernel?: FixedKernel;
}

/** Where gradients in a sample's points and responses are added. */
export interface Gradients {
  gradient?: Tensor;
  responseGradient?: Tensor;
}

/** Where the results of `addEmbedding` are added, and their multiples. */
interface Outputs extends Gradients {
  /** The embedding at each point, in float64. */
  values?: Tensor;
  /** Or else its mean over the points, in float64. */
  total?: Tensor;
  scale?: number;
  /** By default, `scale`. */
  gradientScale?: number;
  /** The pairs to take, as in `KernelSum`. By default, all that the kernel does not make 0. */
  blocks?: Uint32Array;
}

/** The blocks that pair each class of one sample with the same class of another. */
function classBlocks(sources: Uint32Array, points: Uint32Array): Uint32Array {
  const blocks = new Uint32Array(4 * (points.length - 1));
  for (let c = 0; c + 1 < points.length; c++) {
    const block = [sources[c], sources[c + 1] - sources[c], points[c], points[c + 1] - points[c]];
    blocks.set(block, 4 * c);
  }
  return blocks;
}

/** Evaluates the kernel mean embedding of `sources` at the points of `at`, with its mean's gradient. */
export function addEmbedding(
  stream: Stream,
  joint: JointKernel,
  sources: Sample,
  at: Sample,
  outputs: Outputs,
): void {
  const { kernel, responseKernel } = joint;
  const { gradient, responseGradient, values, total, scale = 1, gradientScale = scale } = outputs;
  stream.kernelSum({
    features: { kernel, sources: sources.points, points: at.points, gradient },
    responses: responseKernel &&
      sources.responses &&
      at.responses && {
        kernel: responseKernel,
        sources: sources.responses,
        points: at.responses,
        gradient: responseGradient,
      },
    blocks:
      outputs.blocks ??
      (responseKernel
        ? undefined
        : sources.bounds && at.bounds && classBlocks(sources.bounds, at.bounds)),
    sourceWeights: sources.weights?.device,
    pointWeights: at.weights?.device,
    sourceResiduals: sources.residuals,
    pointResiduals: at.residuals,
    valueScale: scale / sources.mass / (values ? 1 : at.mass),
    gradientScale: gradientScale / sources.mass / at.mass,
    values,
    total,
  });
}

/** The rows of a sample meet one another in bands of this many. */
const BAND = 256;

/** Adds the kernel's mean over all pairs of a sample's rows to `total`. It is symmetric, so each band meets only those before it. */
export function addOwnTerm(
  stream: Stream,
  joint: JointKernel,
  sample: Sample,
  total: Tensor,
): void {
  const bounds = (!joint.responseKernel && sample.bounds) || [0, sample.points.rows];
  const [within, before]: number[][] = [[], []];
  for (let c = 0; c + 1 < bounds.length; c++) {
    // Many bands of a long sample would only lengthen the list of tasks.
    const band = BAND * Math.ceil((bounds[c + 1] - bounds[c]) / (128 * BAND));
    for (let first = bounds[c]; first < bounds[c + 1]; first += band) {
      const count = Math.min(band, bounds[c + 1] - first);
      within.push(first, count, first, count);
      if (first > bounds[c]) before.push(bounds[c], first - bounds[c], first, count);
    }
  }
  addEmbedding(stream, joint, sample, sample, { total, blocks: new Uint32Array(within) });
  if (before.length > 0)
    addEmbedding(stream, joint, sample, sample, {
      total,
      blocks: new Uint32Array(before),
      scale: 2,
    });
}

/** Adds MMD² less the data-data term to `total`, and its gradients in the set's points and responses. */
export function addMmdLoss(
  stream: Stream,
  joint: JointKernel,
  data: Sample,
  set: Sample,
  total: Tensor,
  gradients: Gradients = {},
): void {
  addEmbedding(stream, joint, data, set, { ...gradients, total, scale: -2 });
  if (!gradients.gradient && !gradients.responseGradient) addOwnTerm(stream, joint, set, total);
  // Each point of the set is on both sides of this sum, which doubles its gradient.
  else addEmbedding(stream, joint, set, set, { ...gradients, total, gradientScale: 2 });
}

/** k(x, x) (l(y, y) + `marginals`) at each row of a sample. */
export async function selfKernel(
  stream: Stream,
  joint: JointKernel,
  sample: Sample,
  marginals = 0,
): Promise<Float64Array> {
  const selfOf = async (kernel?: FixedKernel, x?: Tensor) => {
    if (kernel?.type !== 'quadratic' || !x)
      return new Float64Array(sample.points.rows).fill(kernel?.type === 'energy' ? 0 : 1);
    return Float64Array.from(
      await stream.download(stream.squaredNorms(x)),
      (norm) => (1 + norm) ** 2,
    );
  };
  const features = await selfOf(joint.kernel, sample.points);
  const responses = await selfOf(joint.responseKernel, sample.responses);
  await stream.forEach(features.length, 1, (i) => (features[i] *= responses[i] + marginals));
  return features;
}

/** Adds to `values`, at each of some points, `scale` times the sum of a Gaussian about each source, which may have weights. */
export function addDensity(
  stream: Stream,
  lengthscale: number,
  { sources, weights, scale = 1 }: { sources: Tensor; weights?: Tensor; scale?: number },
  points: Tensor,
  values = stream.zeros(points.rows, 1, 'float64'),
): Tensor {
  const features = { kernel: { type: 'gaussian', lengthscale }, sources, points } as const;
  stream.kernelSum({
    features,
    sourceWeights: weights,
    valueScale: scale,
    gradientScale: 1,
    values,
  });
  return values;
}
