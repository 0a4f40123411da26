import {
  type Descent,
  type Expansion,
  type Features,
  mapParts,
  PARTS,
  type Rates,
  type TrainingBatch,
} from './expansion';
import { Queue } from './queue';
import type { DType, Handle, Matrix, Tensor } from './tensor';

// Both lists are in the order of the enums in native/core.
const FAMILIES = [
  'gaussian',
  'imq',
  'laplace',
  'matern32',
  'matern52',
  'energy',
  'quadratic',
  'distance',
] as const;
const MAPS = [
  'add',
  'multiply',
  'relu',
  'tanh',
  'reluGradient',
  'tanhGradient',
  'timesExp',
  'cauchy',
  'cauchyGradient',
] as const;

/** A kernel as a device takes it. `distance` is the squared distance itself. */
export interface Formula {
  type: (typeof FAMILIES)[number];
  lengthscale?: number;
  scales?: readonly number[];
}

/** One factor of a product kernel, the rows that it acts on, and where its gradient is added. */
interface Factor {
  kernel: Formula;
  sources: Tensor;
  points: Tensor;
  gradient?: Tensor;
}

/** The arguments of a fused kernel sum, which native/core/operations.h defines. */
export interface KernelSum {
  features: Factor;
  responses?: Factor;
  sourceWeights?: Tensor;
  pointWeights?: Tensor;
  sourceResiduals?: Tensor;
  pointResiduals?: Tensor;
  /** First source, sources, first point and points of each block. By default, all pairs. */
  blocks?: Uint32Array;
  valueScale: number;
  gradientScale: number;
  values?: Tensor;
  total?: Tensor;
}

/** The vectors of L-BFGS, which native/core/operations.h defines. */
export interface LbfgsVectors {
  x: Tensor;
  gradient: Tensor;
  direction: Tensor;
  trial: Tensor;
  history: Tensor;
  figures: Tensor;
}

/** What comes between one trial point and the next. */
export interface Move {
  /** Whether x and its gradient become the last trial's. */
  accepts: boolean;
  /** A new direction, as a multiple of each row of the history. The last is of x's gradient. */
  mix?: Float64Array;
  length: number;
}

/** The options of `out = alpha op(a) op(b) + beta out`. */
interface Gemm {
  transposeA?: boolean;
  transposeB?: boolean;
  alpha?: number;
  beta?: number;
  out?: Tensor;
}

const ABSENT: Handle = [0, 0, 0, 0];

const handle = (tensor?: Tensor): Handle => tensor?.handle ?? ABSENT;

function flatten({ type, lengthscale = 1, scales = [1] }: Formula): number[] {
  return [FAMILIES.indexOf(type), lengthscale, scales.length, ...scales];
}

function flattenFactor({
  kernel = { type: 'gaussian' },
  sources,
  points,
  gradient,
}: Partial<Factor> = {}): number[] {
  return flatten(kernel).concat(handle(sources), handle(points), handle(gradient));
}

function flattenVectors({
  x,
  gradient,
  direction,
  trial,
  history,
  figures,
}: LbfgsVectors): number[] {
  return x.handle.concat(
    gradient.handle,
    direction.handle,
    trial.handle,
    history.handle,
    figures.handle,
  );
}

function flattenExpansion(model: Expansion, { inputs, straight = inputs }: Features): number[] {
  const flat: number[] = [];
  for (const name of PARTS) flat.push(...handle(model[name]));
  return flat.concat(inputs.handle, straight.handle);
}

/** The array operations of native/core/backend.h, queued in order on one device. */
export class Stream extends Queue {
  /** A new tensor of zeros. */
  zeros(rows: number, columns: number, dtype?: DType): Tensor {
    return this.clear(this.empty(rows, columns, dtype));
  }

  /** A new tensor of ones. */
  ones(rows: number, columns = 1): Tensor {
    return this.upload(new Float32Array(rows * columns).fill(1), columns);
  }

  /** The number that some work, in a scope of its own, adds up. It may not be finite. */
  async total(addTo: (sum: Tensor) => unknown): Promise<number> {
    const value = new Float64Array(1);
    await this.scope(() => {
      const sum = this.zeros(1, 1, 'float64');
      addTo(sum);
      return this.readInto(sum, value);
    });
    return value[0];
  }

  /** Sets every element to 0. */
  clear(x: Tensor): Tensor {
    this.addon.clear(this.name, ...x.handle);
    return x;
  }

  /** The given rows of `x`. */
  gather(x: Tensor, rows: Uint32Array, out = this.empty(rows.length, x.columns)): Tensor {
    this.addon.gather(this.name, ...x.handle, rows, ...out.handle);
    return out;
  }

  /** (x - before) gain + after for each column, in float64, or bent as in native/core/rescale.h. */
  rescale(x: Tensor, coefficients?: Tensor, out = this.empty(x.rows, x.columns)): Tensor {
    this.addon.rescale(this.name, ...x.handle, ...handle(coefficients), ...out.handle);
    return out;
  }

  /** `rescale` by coefficients on the host, if there are any. */
  rescaleBy(x: Tensor, coefficients?: Matrix<Float64Array>, out?: Tensor): Tensor {
    return this.rescale(x, coefficients && this.upload(coefficients.data, x.columns), out);
  }

  /** A copy, converted to the type of `out`. */
  copy(x: Tensor, out?: Tensor): Tensor {
    return this.rescale(x, undefined, out);
  }

  /** Adds rows to each column's running pivot, sum, sum of squares, lowest and highest value. */
  moments(x: Tensor, weights: Tensor | undefined, running: Tensor): void {
    this.addon.moments(this.name, ...x.handle, ...handle(weights), ...running.handle);
  }

  /** An element-wise function of `a` and `b`, which may be one row or one column that repeats. */
  map(
    map: (typeof MAPS)[number],
    a: Tensor,
    b: Tensor,
    out = this.empty(a.rows, a.columns),
  ): Tensor {
    this.addon.map(this.name, MAPS.indexOf(map), ...a.handle, ...b.handle, 1, 1, ...out.handle);
    return out;
  }

  /** alpha a + beta b, where `b` may repeat as in `map`. */
  combine(
    alpha: number,
    a: Tensor,
    beta: number,
    b: Tensor,
    out = this.empty(a.rows, a.columns),
  ): Tensor {
    this.addon.map(this.name, 0, ...a.handle, ...b.handle, alpha, beta, ...out.handle);
    return out;
  }

  /** A multiple of `x`. */
  scale(factor: number, x: Tensor, out?: Tensor): Tensor {
    return this.combine(factor, x, 0, x, out);
  }

  /** Replaces each row of logits by its softmax, less 1 in the column that `labels` has for it. */
  softmaxError(logits: Tensor, labels: Tensor): Tensor {
    this.addon.softmaxError(this.name, ...logits.handle, ...labels.handle);
    return logits;
  }

  /** Each row's squared norm, as a column. */
  squaredNorms(x: Tensor): Tensor {
    const out = this.empty(x.rows, 1);
    this.addon.squaredNorms(this.name, ...x.handle, ...out.handle);
    return out;
  }

  /** Adds scale a bᵀ, summed in float64, to a float64 tensor. For a few long rows. */
  addDots(a: Tensor, b: Tensor, out: Tensor, scale = 1): Tensor {
    this.addon.dots(this.name, ...a.handle, ...b.handle, scale, ...out.handle);
    return out;
  }

  /** A matrix product, in the type of its operands. */
  gemm(a: Tensor, b: Tensor, options: Gemm = {}): Tensor {
    const { transposeA = false, transposeB = false, alpha = 1, beta = 0 } = options;
    const out =
      options.out ??
      this.empty(transposeA ? a.columns : a.rows, transposeB ? b.rows : b.columns, a.dtype);
    const tensors = [...a.handle, ...b.handle, ...out.handle];
    this.addon.gemm(this.name, ...tensors, Number(transposeA), Number(transposeB), alpha, beta);
    return out;
  }

  /** The matrix of kernel values, or with `blocks` (see `KernelSum`) one for each, end to end. */
  gram(
    kernel: Formula,
    sources: Tensor,
    points: Tensor,
    blocks: Uint32Array = Uint32Array.of(0, sources.rows, 0, points.rows),
    out = this.empty(sources.rows, points.rows),
  ): Tensor {
    const sides = [...sources.handle, ...points.handle];
    this.addon.gram(this.name, ...flatten(kernel), ...sides, blocks, ...out.handle);
    return out;
  }

  /** Adds weighted sums of kernel values, and their gradients, to the outputs that are given. */
  kernelSum(sum: KernelSum): void {
    const { features, sourceWeights, pointWeights, sourceResiduals, pointResiduals } = sum;
    this.addon.kernelSum(
      this.name,
      ...flattenFactor(features),
      ...flattenFactor(sum.responses),
      ...handle(sourceWeights),
      ...handle(pointWeights),
      ...handle(sourceResiduals),
      ...handle(pointResiduals),
      sum.blocks ?? Uint32Array.of(0, features.sources.rows, 0, features.points.rows),
      sum.valueScale,
      sum.gradientScale,
      ...handle(sum.values),
      ...handle(sum.total),
    );
  }

  /** Step number `step`, from 1, of Adam on `x`. `state` is two rows of `x.size`, at first zero. */
  adam(step: number, learningRate: number, x: Tensor, gradient: Tensor, state: Tensor): void {
    const tensors = [...x.handle, ...gradient.handle, ...state.handle];
    this.addon.adam(this.name, step, learningRate, ...tensors);
  }

  /** Makes a move, sets trial = x + length direction, and clears the trial's gradient and figures. */
  proposeTrial(search: LbfgsVectors, { accepts, mix, length }: Move): void {
    const flat = flattenVectors(search);
    flat.push(Number(accepts), length);
    if (mix) for (const multiple of mix) flat.push(multiple);
    this.addon.proposeTrial(this.name, ...flat);
  }

  /** Puts the trial's step and change of gradient in a slot of the history, and adds to the figures. */
  measureTrial(search: LbfgsVectors, slot: number): void {
    this.addon.measureTrial(this.name, ...flattenVectors(search), slot);
  }

  /** Replaces the float64 matrix L Lᵀ by L⁻¹, or by one with NaN if there is no such L. */
  invertCholesky(a: Tensor): Tensor {
    this.addon.invertCholesky(this.name, ...a.handle);
    return a;
  }

  /** Projects a gradient, in place, on the Stiefel manifold's tangent space at `basis`. */
  projectTangent(basis: Tensor, gradient: Tensor): Tensor {
    this.addon.projectTangent(this.name, ...basis.handle, ...gradient.handle);
    return gradient;
  }

  /** Replaces a basis by its Q factor, with the diagonal of R positive. */
  retract(basis: Tensor): Tensor {
    this.addon.retract(this.name, ...basis.handle);
    return basis;
  }

  /** A model's kernel values and outputs at some rows. For classes, the outputs are logits. */
  expand(model: Expansion, rows: Features): { kernel: Tensor; outputs: Tensor } {
    const { rows: size, columns } = model.coefficients;
    const [kernel, outputs] = [size, columns].map((width) => this.empty(rows.inputs.rows, width));
    this.addon.expand(
      this.name,
      ...flattenExpansion(model, rows),
      ...kernel.handle,
      ...outputs.handle,
    );
    return { kernel, outputs };
  }

  /** A copy of a model, ready to be trained on batches of up to so many rows. */
  startDescent(start: Expansion, batchSize: number): Descent {
    const { rows, columns } = start.projection;
    const numbers = PARTS.reduce((sum, name) => sum + (start[name]?.size ?? 0), rows + columns);
    return {
      model: mapParts(start, (part) => this.copy(part)),
      bareProjection: this.copy(start.projection),
      barePoints: this.copy(start.points),
      columnGains: this.zeros(rows, 1),
      latentGains: this.zeros(1, columns),
      moments: this.zeros(2, numbers),
      ones: this.ones(Math.max(rows, columns, start.points.rows, batchSize)),
    };
  }

  /** Steps of training from number `step` on, counting from 1. Each takes its part of the batch, and its share of the rates. */
  descend(
    descent: Descent,
    batch: TrainingBatch,
    step: number,
    rates: Rates,
    ...shares: number[]
  ): void {
    const { model, bareProjection, barePoints, columnGains, latentGains, moments, ones } = descent;
    const flat = flattenExpansion(model, batch);
    flat.push(...batch.responses.handle, Number(batch.classes > 0));
    for (const x of [bareProjection, barePoints, columnGains, latentGains, moments, ones])
      flat.push(...x.handle);
    flat.push(step, ...PARTS.map((name) => rates[name]), rates.gains, ...shares);
    this.addon.descend(this.name, ...flat);
  }
}
