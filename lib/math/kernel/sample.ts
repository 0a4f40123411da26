import { boundsWithin, classCodes, type Data, relativeWeights } from '../../data/arrange';
import { countBelow, pick } from '../../data/indices';
import { massOf } from '../../data/moments';
import type { Scaling } from '../../data/scaling';
import { chunkRows, loadRows } from '../../data/transfer';
import { admission } from '../../device/admission';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { type Draw, drawRows } from '../draw';
import type { Random } from '../random';
import type { KernelChoice } from './kernel';

/** An empirical distribution on a device. Rows past its responses or classes are unlabelled. */
export interface Sample {
  points: Tensor;
  /** Targets, or one-hot labels. */
  responses?: Tensor;
  /** Where each class's rows begin, and the last one's end. */
  bounds?: Uint32Array;
  /** Equal weights are left out, which keeps sums of equal terms exact. */
  weights?: { host: Float32Array; device: Tensor };
  /** The sum of the weights, as float32 holds them. */
  mass: number;
  /** The squared norm that each row lost, if `points` stands for the rows' projections. */
  residuals?: Tensor;
}

function weigh(
  stream: Stream,
  rows: number,
  host?: Float32Array,
): Pick<Sample, 'weights' | 'mass'> {
  return { weights: host && { host, device: stream.upload(host) }, mass: massOf(host, 0, rows) };
}

/** The sample of a data set whose points and responses are on the device. */
export function sampleOf(stream: Stream, data: Data, points: Tensor, responses?: Tensor): Sample {
  return { points, responses, bounds: data.bounds, ...weigh(stream, points.rows, data.weights) };
}

/** Where each class's rows begin, taking a sample without classes as having one. */
export function classBounds({ bounds, points }: Sample | Data): Uint32Array {
  return bounds ?? Uint32Array.of(0, points.rows);
}

/**
 * The distributions that a fit has to match: the sample itself or, if it is partly labelled, its
 * labelled rows with their responses and then all of its rows without.
 */
export function termsOf(stream: Stream, sample: Sample): Sample[] {
  const { points, weights } = sample;
  const count = sample.bounds?.at(-1) ?? sample.responses?.rows ?? points.rows;
  if (count === points.rows) return [sample];
  const labelled = {
    ...sample,
    points: points.slice(0, count),
    ...weigh(stream, count, weights?.host.subarray(0, count)),
  };
  return [labelled, bareOf(sample)];
}

/** On a `classColumn`, this kernel is 1 within a class and exactly 0 between two. */
export const SAME_CLASS = { type: 'gaussian', lengthscale: 0.01 } as const;

/** The number of each row's class, as a column. */
export function classColumn(stream: Stream, bounds: Uint32Array): Tensor {
  return stream.upload(new Float32Array(classCodes(bounds)));
}

/** A sample's points and weights alone. */
export function bareOf({ points, weights, mass }: Sample): Sample {
  return { points, weights, mass };
}

/** Each row's class as a row with a single 1. */
export async function oneHot(stream: Stream, bounds: Uint32Array): Promise<Tensor> {
  const codes = classCodes(bounds);
  const classes = bounds.length - 1;
  admission.requireRoom(4 * codes.length * classes);
  const out = stream.empty(codes.length, classes);
  await stream.inChunks(codes.length, chunkRows(classes), (first, count) => {
    const rows = new Float32Array(count * classes);
    for (let i = 0; i < count; i++) rows[i * classes + codes[first + i]] = 1;
    stream.write(out.slice(first, count), rows);
  });
  return out;
}

/** A data set's responses on the device. Unlabelled data has none, and nor has the same-class kernel. */
export async function loadResponses(
  stream: Stream,
  { targets, bounds }: Data,
  responseKernel?: KernelChoice,
  targetScaling?: Scaling,
): Promise<Tensor | undefined> {
  if (targets) return loadRows(stream, targets, targetScaling);
  return bounds && responseKernel && oneHot(stream, bounds);
}

/** The rows of a draw, with the draw's weights. */
export function drawn(stream: Stream, sample: Sample, { rows, weights }: Draw): Sample {
  // Unlabelled rows lie past the responses.
  const gather = (x?: Tensor) => x && stream.gather(x, rows.subarray(0, countBelow(rows, x.rows)));
  return {
    points: stream.gather(sample.points, rows),
    responses: gather(sample.responses),
    residuals: gather(sample.residuals),
    bounds: sample.bounds && boundsWithin(sample.bounds, rows),
    ...weigh(stream, rows.length, weights && relativeWeights(weights)),
  };
}

/** Some rows, ascending, with the weights that they have. */
export function batchOf<Of extends Sample>(stream: Stream, sample: Of, rows: Uint32Array): Of {
  const all = sample.weights?.host;
  const weights = all && pick(all, rows, Float64Array);
  return drawn(stream, sample, { rows, weights }) as Of;
}

/** The weights of a sample, summing to 1. */
export function normalisedWeights({ points, weights, mass }: Sample): Float64Array {
  const shares = new Float64Array(points.rows);
  for (let row = 0; row < shares.length; row++) shares[row] = (weights?.host[row] ?? 1) / mass;
  return shares;
}

/** At most `count` of a sample's points, without their responses, weighted to stand for all of them. */
export function marginalOf(
  stream: Stream,
  { points, weights }: Sample,
  random: Random,
  count: number,
): Sample {
  return drawn(stream, { points, mass: 0 }, drawRows(random, points.rows, count, weights?.host));
}
