import { sumOf } from '../../data/arithmetic';
import { classCodes } from '../../data/arrange';
import { pick } from '../../data/indices';
import { chunkRows } from '../../data/transfer';
import type { Expansion, TrainingBatch } from '../../device/expansion';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { classBounds, classColumn, normalisedWeights, type Sample } from '../../math/kernel/sample';
import type { Random } from '../../math/random';
import { Judge } from '../validate/judge';
import { type Split, splitRows } from '../validate/split';

/** All the rows that a model learns from and is judged by. */
export interface Examples extends TrainingBatch, Split {
  /** Where each class's rows begin, and the last one's end. */
  bounds: Uint32Array;
  /** How often each row is drawn, in any unit. */
  weights: Float64Array;
  /** What to add to each class's logit, since rare ones are drawn more often than they occur. */
  offsets: number[];
}

/** What every part of one fit shares. */
export interface TrainingContext {
  stream: Stream;
  random: Random;
  examples: Examples;
  /** The deviation of a typical column of the inputs. */
  unit: number;
  /** Hears of steps as they are queued, with the best held-out loss so far. */
  onSteps?: (count: number, loss: number) => void;
}

/** With more columns, a matrix of their covariances would cost more than the training. */
export const MOST_SOLVED = 1024;

/** A class is drawn as its mass to this power, so that a rare one is seen often enough to be learned. */
const EVENNESS = 0.5;

/** The examples of a sample whose rows all have a class or targets. */
export function examplesOf(
  stream: Stream,
  sample: Sample,
  random: Random,
  holding?: { share: number; most: number },
): Examples {
  const bounds = classBounds(sample);
  const weights = normalisedWeights(sample);
  const offsets = Array.from(bounds.subarray(1), (end, c) => {
    const ofClass = weights.subarray(bounds[c], end);
    const excess = sumOf(ofClass) ** (1 - EVENNESS) || 1;
    for (let i = 0; i < ofClass.length; i++) ofClass[i] /= excess;
    return Math.log(excess);
  });
  const targets = sample.bounds ? undefined : sample.responses;
  return {
    ...splitRows(random, bounds, weights, holding),
    inputs: sample.points,
    responses: targets ?? classColumn(stream, bounds),
    classes: targets ? 0 : offsets.length,
    bounds,
    weights,
    offsets,
  };
}

/** The judge of the held-out rows that gives each class its true share, as the examples' own does not. */
export function plainJudgeOf({ judge, test, bounds, offsets }: Examples): Judge {
  const codes = classCodes(bounds);
  return new Judge(judge.shares.map((share, i) => share * Math.exp(offsets[codes[test[i]]])));
}

/** Some of the rows. */
export function batchAt(stream: Stream, all: TrainingBatch, rows: Uint32Array): TrainingBatch {
  return {
    inputs: stream.gather(all.inputs, rows),
    straight: all.straight && stream.gather(all.straight, rows),
    responses: stream.gather(all.responses, rows),
    classes: all.classes,
  };
}

/** `count` draws, ascending, from among some rows. Each comes as often as its weight says, to within one. */
export function drawEvenly(
  { random, examples }: TrainingContext,
  rows: Uint32Array,
  count: number,
): Uint32Array {
  const weights = pick(examples.weights, rows, Float64Array);
  const gap = sumOf(weights) / count;
  const drawn = new Uint32Array(count);
  for (
    let i = 0, at = 0, passed = weights[0] - gap * random.uniform();
    i < count;
    i++, passed -= gap
  ) {
    while (passed < 0 && at < rows.length - 1) passed += weights[++at];
    drawn[i] = rows[at];
  }
  return drawn;
}

/** So many of the training rows, drawn by their weights. */
export function drawBatch(context: TrainingContext, count: number): TrainingBatch {
  const { stream, examples } = context;
  return batchAt(stream, examples, drawEvenly(context, examples.train, count));
}

/** Replaces a batch's outputs by their errors: in the targets, or in the classes' probabilities. */
export function errorsOf(
  stream: Stream,
  outputs: Tensor,
  { responses, classes }: TrainingBatch,
): Tensor {
  return classes > 0
    ? stream.softmaxError(outputs, responses)
    : stream.combine(1, outputs, -1, responses, outputs);
}

/** Fills `out` with what `of` makes of a model's errors at some rows. */
export async function errorsAt(
  stream: Stream,
  model: Expansion,
  all: TrainingBatch,
  rows: Uint32Array,
  out: Float32Array,
  of = (errors: Tensor) => errors,
): Promise<Float32Array> {
  const width = out.length / rows.length;
  const widest = Math.max(model.points.rows, all.inputs.columns, all.classes);
  await stream.inChunks(rows.length, chunkRows(widest), async (first, count) => {
    const batch = batchAt(stream, all, rows.subarray(first, first + count));
    const errors = errorsOf(stream, stream.expand(model, batch).outputs, batch);
    await stream.readInto(of(errors), out.subarray(first * width, (first + count) * width));
  });
  return out;
}

/** Each of some rows' squared error, in its targets or its probabilities. */
export function lossesAt(
  stream: Stream,
  model: Expansion,
  all: TrainingBatch,
  rows: Uint32Array,
): Promise<Float32Array> {
  return errorsAt(stream, model, all, rows, new Float32Array(rows.length), (errors) =>
    stream.squaredNorms(errors),
  );
}
