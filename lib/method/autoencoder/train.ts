import type { Random } from '../../math/random';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { diverged } from '../../errors/failure';
import type { JointKernel } from '../../math/kernel/embedding';
import { batchOf, type Sample, termsOf } from '../../math/kernel/sample';
import { Adam, hasDiverged, type Schedule } from '../../math/optimize/adam';
import type { Trace } from '../../math/optimize/trace';
import type { Training } from '../../plan/design';

/** What stage 1 works with. */
export interface Lesson {
  stream: Stream;
  data: Sample;
  /** The sum of the variances of the data's columns. */
  variance: number;
  joint: JointKernel;
  dimensions: number;
  random: Random;
  schedule: Schedule;
  trace: Trace;
}

/** A model in training. */
export interface Learner {
  parameters: Tensor;
  /** Adds a batch's loss, or else its RMMD alone, to `loss`, and gives the gradient in the parameters. */
  gradient(batch: Sample, loss: Tensor, rmmdOnly?: boolean): Tensor;
  /** Brings the parameters back within their constraints after a step. */
  constrain?(): void;
  /** How far the loss may rise in a sound fit that is stopped after a few steps. */
  leeway?: number;
}

/** Runs minibatch Adam for the trace's number of steps. */
export async function train(
  lesson: Lesson,
  learner: Learner,
  { batchSize, learningRate }: Training,
): Promise<void> {
  const { stream, data, random, trace } = lesson;
  if (trace.steps === 0) return;
  const adam = new Adam(stream, learner.parameters, lesson.schedule);
  const terms = termsOf(stream, data);
  const batches = terms.map(({ points }) => random.batches(points.rows, batchSize));
  const gradientOn = (rows: Uint32Array[], loss: Tensor) => {
    const part = (term: number) =>
      learner.gradient(batchOf(stream, terms[term], rows[term]), loss, term < terms.length - 1);
    return terms.length === 1 ? part(0) : stream.map('add', stream.copy(part(0)), part(1));
  };

  // Batches differ, so only the same rows can show whether the fit went uphill.
  const probe = terms.map(({ points }) => random.subset(points.rows, Math.max(batchSize, 256)));
  const ends = stream.zeros(2, 1, 'float64');
  stream.scope(() => gradientOn(probe, ends.slice(0)));

  for (let step = 0; step < trace.steps; step++) {
    stream.scope(() => {
      adam.step(
        gradientOn(
          batches.map((rows) => rows.next().value),
          trace.nextLoss(),
        ),
      );
      learner.constrain?.();
    });
    if (!(await trace.checkpoint())) throw diverged('autoencoder', learningRate);
  }

  stream.scope(() => gradientOn(probe, ends.slice(1)));
  const losses = new Float64Array(2);
  await stream.readInto(ends, losses);
  if (hasDiverged(losses[0], losses[1] - (learner.leeway ?? 0)) || !(await trace.finish()))
    throw diverged('autoencoder', learningRate);
}
