import { sequence } from '../../data/indices';
import type { Expansion } from '../../device/expansion';
import type { Tensor } from '../../device/tensor';
import { clamp, sumOf } from '../../math/arithmetic';
import { countingSteps, type OnProgress } from '../../math/optimize/trace';
import { widthToLearnIn } from '../../plan/predictor';
import { drawBatch, type Learning } from './examples';
import { classMeans, firstModel, firstProjection, narrowed, nearestMeans } from './start';
import { BATCH_SIZE, type Course, type Judged, train, trainerOf } from './train';
import { findTrend } from './trend';

/** Even a few rows need this many steps, for the gains to tell their columns apart. */
const LEAST_STEPS = 500;

/** From this many columns on, a projection is free enough to learn rows by heart. Noise forces it to average. */
const WIDE = 64;

const PLAIN = { epochs: 200, most: 6000, rate: 1, pace: 1, noise: 0 };
const NOISY = { epochs: 60, most: 20_000, rate: 1, pace: 0.3, noise: 0.5 };
const SKETCH = { ...PLAIN, most: LEAST_STEPS, size: 150, width: 16 };

/** Of the regression that gives a model its first coefficients. */
const RIDGE = 0.5;

/** The last run, which takes in the held-out rows, has this share of the steps and of the rate. */
const LAST_SHARE = 0.15;

function courseOf(
  { examples: { train: rows } }: Learning,
  { epochs, most, ...rest }: typeof PLAIN,
): Course {
  return {
    ...rest,
    rows,
    steps: clamp(Math.ceil((epochs * rows.length) / BATCH_SIZE), LEAST_STEPS, most),
  };
}

/** What was learned. */
export interface Lesson {
  model: Expansion;
  /** The model before it saw the held-out rows, by which it can be scored and calibrated. */
  judged: Judged;
  /** Whether its slopes act on the examples' straight rows. */
  isStraight: boolean;
}

/** Learns a model with so many dimensions, and with so many points, which may start at some given rows. */
export async function learn(
  given: Learning,
  points: number | Tensor,
  dimensions: number,
  onProgress?: OnProgress,
): Promise<Lesson> {
  const { slopes, isStraight = false } = await findTrend(given);
  const examples = { ...given.examples, ...(!isStraight && { straight: undefined }) };
  const recipes = examples.inputs.columns < WIDE ? [PLAIN] : [PLAIN, NOISY];
  const courses = recipes.map((recipe) => courseOf(given, recipe));
  const lengths = courses.map(({ steps }) => steps);
  const most = sumOf(lengths) + Math.ceil(LAST_SHARE * Math.max(...lengths));
  const progress = countingSteps('predictor', most, onProgress);
  const learning = { ...given, examples, onSteps: progress.add };

  const projection = await firstProjection(learning, dimensions);
  const at = typeof points === 'number' ? drawBatch(learning, points).inputs : points;
  const start = firstModel(learning, projection, at, RIDGE, slopes);
  const candidates = await nearestMeans(learning, projection, at.rows);
  for (const course of courses) candidates.push(await train(learning, start, course));
  const judged = examples.judge.choose(candidates);
  const model = await withAllRows(learning, judged);
  progress.finish();
  return { model, judged, isStraight };
}

async function withAllRows(
  learning: Learning,
  { model, losses, course }: Judged,
): Promise<Expansion> {
  const { stream, examples } = learning;
  const rows = sequence(examples.weights.length);
  if (!course)
    return {
      ...model,
      points: stream.gemm(await classMeans(stream, examples, rows), model.projection),
    };
  const last = { ...course, rows, steps: Math.ceil(LAST_SHARE * course.steps), rate: LAST_SHARE };
  return (await trainerOf(learning, model, last))(last.steps, examples.judge.mean(losses));
}

/**
 * Two short runs of the same training, for a rough idea of what the response depends on. The first has
 * room to find every effect. The second has only the `dimensions` that are wanted, and starts with
 * faint coefficients, which leaves more of the work to the projection.
 */
export async function sketchResponse(learning: Learning, dimensions: number): Promise<Judged> {
  const { train: rows, classes, inputs, judge } = learning.examples;
  const noise = classes > 0 && inputs.columns >= WIDE ? NOISY.noise : 0;
  const course = courseOf(learning, { ...SKETCH, noise });
  const at = drawBatch(learning, Math.max(Math.min(rows.length, SKETCH.size), classes)).inputs;
  const width = widthToLearnIn({ columns: inputs.columns, classes }, SKETCH.width);
  const wide = await firstProjection(learning, width);
  const trained = await train(learning, firstModel(learning, wide, at, RIDGE), course);
  const first = judge.choose([...(await nearestMeans(learning, wide, at.rows)), trained]);
  if (first !== trained) return first;
  const narrow = await narrowed(learning, first.model.projection, Math.min(dimensions, width));
  return train(learning, firstModel(learning, narrow, at, 200 * RIDGE), course);
}
