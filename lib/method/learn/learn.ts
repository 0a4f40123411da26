import { clamp, leastOf, sumOf } from '../../data/arithmetic';
import { classSizes } from '../../data/arrange';
import { sequence } from '../../data/indices';
import type { Expansion } from '../../device/expansion';
import type { Tensor } from '../../device/tensor';
import { widthToLearnIn } from '../../plan/predictor';
import { drawBatch, type Examples, type TrainingContext } from './examples';
import { classMeans, firstModel, firstProjection, narrowed, nearestMeans } from './start';
import { BATCH_SIZE, type ScoredModel, train, trainerOf } from './train';
import { findTrend } from './trend';

/** Even a few rows need this many steps, for the gains to tell their columns apart. */
const LEAST_STEPS = 500;

/** From this many columns on, a projection is free enough to learn rows by heart. Noise forces it to average. */
const WIDE = 64;

// `ridge` is that of the regression that gives a model its first coefficients.
const PLAIN = { epochs: 200, most: 6000, rate: 1, pace: 1, noise: 0, ridge: 0.5 };
const NOISY = { ...PLAIN, epochs: 80, most: 20_000, pace: 0.4, noise: 0.5, ridge: 100 };

/** A sketch's two runs. The second starts with faint coefficients, which leaves the work to the projection. */
const [FINDING, FOCUSING] = [
  { ...PLAIN, most: 300 },
  { ...PLAIN, most: 800, pace: 3, ridge: 100 },
];

/** The last run, which takes in the held-out rows, has this share of the steps and of the rate. */
const LAST_SHARE = 0.15;

type Recipe = typeof PLAIN;

function stepsOf({ train: rows }: Examples, { epochs, most }: Recipe): number {
  return clamp(Math.ceil((epochs * rows.length) / BATCH_SIZE), LEAST_STEPS, most);
}

function trainBy(
  context: TrainingContext,
  recipe: Recipe,
  projection: Tensor,
  at: Tensor,
  slopes?: Tensor,
) {
  const training = {
    ...recipe,
    rows: context.examples.train,
    steps: stepsOf(context.examples, recipe),
  };
  return train(context, firstModel(context, projection, at, recipe.ridge, slopes), training);
}

/** What was learned. */
export interface LearnedFit {
  /** The model before it has seen the held-out rows, by which it can be scored and calibrated. */
  judged: ScoredModel;
  /** Whether its slopes act on the examples' straight rows. */
  isStraight: boolean;
  /** Gives the model once it has taken in those rows too. */
  finish(): Promise<Expansion>;
}

const recipesFor = ({ inputs }: Examples) => (inputs.columns < WIDE ? [PLAIN] : [PLAIN, NOISY]);

/** The most steps that `learn` takes. */
export function mostSteps(examples: Examples): number {
  const lengths = recipesFor(examples).map((recipe) => stepsOf(examples, recipe));
  return sumOf(lengths) + Math.ceil(LAST_SHARE * Math.max(...lengths));
}

/** Learns a model with so many dimensions, and with so many points, which may start at some given rows. */
export async function learn(
  given: TrainingContext,
  points: number | Tensor,
  dimensions: number,
): Promise<LearnedFit> {
  const { slopes, isStraight = false } = await findTrend(given);
  const examples = { ...given.examples, ...(!isStraight && { straight: undefined }) };
  const context = { ...given, examples };
  const projection = await firstProjection(context, dimensions);
  const at = typeof points === 'number' ? drawBatch(context, points).inputs : points;
  const candidates = await nearestMeans(context, projection, at.rows);
  for (const recipe of recipesFor(examples))
    candidates.push(await trainBy(context, recipe, projection, at, slopes));
  const judged = examples.judge.choose(candidates);
  return { judged, isStraight, finish: () => withAllRows(context, judged) };
}

async function withAllRows(
  context: TrainingContext,
  { model, losses, training }: ScoredModel,
): Promise<Expansion> {
  const { stream, examples } = context;
  const rows = sequence(examples.weights.length);
  if (!training)
    return {
      ...model,
      points: stream.gemm(await classMeans(stream, examples, rows), model.projection),
    };
  const last = {
    ...training,
    rows,
    steps: Math.ceil(LAST_SHARE * training.steps),
    rate: LAST_SHARE,
  };
  return (await trainerOf(context, model, last))(last.steps, examples.judge.mean(losses));
}

/**
 * Two short runs, for a rough idea of what the response depends on. The first has room to find every
 * effect, and the second only the `dimensions` that are wanted.
 */
export async function learnRoughly(
  context: TrainingContext,
  dimensions: number,
): Promise<ScoredModel> {
  const { train: rows, classes, inputs, judge, bounds } = context.examples;
  // A class with few rows for each column would be learned by heart.
  const noise = classes > 0 && leastOf(classSizes(bounds)) < 10 * inputs.columns ? NOISY.noise : 0;
  const at = drawBatch(context, Math.max(Math.min(rows.length, 150), classes)).inputs;
  const width = widthToLearnIn({ columns: inputs.columns, classes }, 16);
  const wide = await firstProjection(context, width);
  const found = await trainBy(context, { ...FINDING, noise }, wide, at);
  const narrow = await narrowed(context, found.model.projection, Math.min(dimensions, width));
  const focused = await trainBy(context, { ...FOCUSING, noise }, narrow, at);
  // Class means say nothing against a direction, unless they are enough to fill them all.
  const means = classes < width ? [] : await nearestMeans(context, wide, at.rows);
  return judge.choose([...means, focused]);
}
