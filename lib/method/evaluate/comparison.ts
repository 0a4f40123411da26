import { clamp, sumOf } from '../../data/arithmetic';
import { arrange, type Data, labelledPart } from '../../data/arrange';
import type { Input } from '../../data/dataset';
import { LazyMatrix } from '../../data/lazy-matrix';
import { massOf, measureColumns, stageMatrix } from '../../data/moments';
import { chunkRows, loadRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import { arrayOf, type Tensor } from '../../device/tensor';
import { badData } from '../../errors/failure';
import { evenScaling } from '../../math/centre';
import type { JointKernel } from '../../math/kernel/embedding';
import { type FixedKernel, isUnscaled, type KernelChoice } from '../../math/kernel/kernel';
import { medianLengthscale } from '../../math/kernel/median';
import { classBounds, oneHot, type Sample, sampleOf } from '../../math/kernel/sample';
import type { AutoencoderPlan } from '../../plan/plan';
import { chooseScaling } from '../choose/scaling';

/** Two sides of a kernel on the device, in a `unit` that suits float32, with the kernel to match. */
export interface Sides {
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
  if (isUnscaled(kernel)) return { sides, kernel, unit };
  const lengthscale = kernel.lengthscale
    ? clamp(kernel.lengthscale / unit, 1e-100, 1e100)
    : await medianLengthscale(stream, sides.slice(0, pooled));
  return { sides, kernel: { ...kernel, lengthscale }, unit };
}

/** How two samples' columns are to be scaled, by what they hold together. */
export interface PooledScaling extends Pick<AutoencoderPlan, 'layout' | 'seed'> {
  scaling: Exclude<AutoencoderPlan['scaling'], 'none'>;
}

// Each sample counts as much as it has rows.
async function poolOf(stream: Stream, sides: Data[]): Promise<Data> {
  const { name, columns } = sides[0].points;
  const rows = sumOf(sides.map(({ points }) => points.rows));
  const wide = sides.some(({ points }) => points.dtype === 'float64');
  const data = new arrayOf[wide ? 'float64' : 'float32'](rows * columns);
  const weights = new Float32Array(rows);
  let at = 0;
  for (const { points, weights: given } of sides) {
    const gain = points.rows / massOf(given, 0, points.rows);
    await stream.inChunks(points.rows, chunkRows(columns), (first, count) => {
      const cells = points.slice(first, count);
      points.requireFinite(cells, first);
      data.set(cells, at * columns);
      for (let i = 0; i < count; i++) weights[at++] = gain * (given?.[first + i] ?? 1);
    });
  }
  const weighted = sides.some((side) => side.weights);
  return {
    points: LazyMatrix.of(name, { data, shape: [rows, columns] }),
    weights: weighted ? weights : undefined,
  };
}

async function scaledSides(
  stream: Stream,
  both: Data[],
  kernel: KernelChoice,
  asked: PooledScaling,
): Promise<Sides> {
  const pool = await poolOf(stream, both);
  const { scaling } = await chooseScaling(
    stream,
    pool,
    await measureColumns(stream, pool.points, pool.weights),
    asked,
  );
  const all = await loadRows(stream, pool.points, scaling);
  const { rows } = both[0].points;
  return sidesOf(stream, [all.slice(0, rows), all.slice(rows, all.rows - rows)], kernel, 1, 2);
}

// A radial kernel is the same after any shift, and after any scaling that its lengthscale shares.
async function loadSides(
  stream: Stream,
  inputs: LazyMatrix[],
  kernel: KernelChoice,
  pooled: number,
): Promise<Sides> {
  const [first, ...rest] = inputs;
  const { moments, load } = await stageMatrix(stream, first);
  const even =
    kernel.type === 'quadratic'
      ? undefined
      : await evenScaling(
          stream,
          first,
          moments,
          isUnscaled(kernel) ? undefined : kernel.lengthscale,
        );
  const sides = [await load(even?.scaling)];
  for (const matrix of rest) sides.push(await loadRows(stream, matrix, even?.scaling));
  return sidesOf(stream, sides, kernel, even?.unit ?? 1, pooled);
}

async function responseSides(
  stream: Stream,
  both: Data[],
  kernel: KernelChoice | undefined,
  pooled: number,
  scaled?: PooledScaling,
) {
  const [a, b] = both;
  if (!kernel) return undefined;
  if (a.targets && b.targets) {
    if (!scaled) return loadSides(stream, [a.targets, b.targets], kernel, pooled);
    const targets = [
      { points: a.targets, weights: a.weights },
      { points: b.targets, weights: b.weights },
    ];
    return scaledSides(stream, targets, kernel, { scaling: 'standard', seed: scaled.seed });
  }
  const sides = [await oneHot(stream, classBounds(a)), await oneHot(stream, classBounds(b))];
  return sidesOf(stream, sides, kernel, 1, pooled);
}

/** Two data sets on a device, under one kernel. */
export interface Comparison {
  joint: JointKernel;
  samples: Sample[];
  /** What takes the kernel's values to the caller's units. */
  height: number;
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
  scaled?: PooledScaling,
): Promise<Comparison> {
  const both = await arrange(stream, [a, b]);
  both.forEach((data, i) => {
    requireLabelled(data, names[i]);
  });
  const features = await (scaled
    ? scaledSides(stream, both, kernel, scaled)
    : loadSides(stream, [both[0].points, both[1].points], kernel, pooled));
  const responses = await responseSides(stream, both, responseKernel, pooled, scaled);
  return {
    joint: { kernel: features.kernel, responseKernel: responses?.kernel },
    samples: both.map((data, i) => sampleOf(stream, data, features.sides[i], responses?.sides[i])),
    height: kernel.type === 'energy' ? features.unit : 1,
    features,
    responses,
    second: { rows: b.points.rows, order: both[1].order, hasTargets: b.targets !== undefined },
  };
}
