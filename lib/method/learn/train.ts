import { clamp } from '../../data/arithmetic';
import { type Expansion, mapParts, type Rates } from '../../device/expansion';
import type { Tensor } from '../../device/tensor';
import { sumOfSquares } from '../../math/matrices';
import { cosineDecay } from '../../math/optimize/adam';
import { batchAt, drawEvenly, lossesAt, type TrainingContext } from './examples';

/** The rows in a step. */
export const BATCH_SIZE = 128;

/** The rate rises over so many steps, while Adam learns the gradients' sizes. */
const WARM_UP = 30;

/** So many steps are queued for each wait, and the rows of about so many cells are gathered at once. */
const [RUN, CACHED_CELLS] = [64, 2 ** 16];

/** One run of training. */
export interface TrainingRun {
  rows: Uint32Array;
  steps: number;
  /** How fast to learn, as shares of the usual: all of a model, and then its geometry besides. */
  rate: number;
  pace: number;
  /** The deviation of what is added to each input at each step, in units of the typical column's. */
  noise: number;
}

/** A model, with its losses on the held-out rows. */
export interface ScoredModel {
  model: Expansion;
  losses: Float32Array;
  /** As much of a run as led to it, if it was trained. */
  training?: TrainingRun;
}

// Adam moves each number by about its rate, so each rate is a few hundredths of the scale that its part ends at.
async function ratesFor(
  context: TrainingContext,
  { projection }: Expansion,
  { rate, pace }: TrainingRun,
): Promise<Rates> {
  const { stream, examples, unit } = context;
  const outer = 0.025 * rate;
  const inner = 0.025 * rate * pace;
  return {
    projection: (inner / 2) * Math.sqrt((await sumOfSquares(stream, projection)) / projection.size),
    points: (3 * inner) / Math.sqrt(projection.columns),
    gains: 3 * inner,
    sharpness: inner,
    // Logits span some tens, and standardised targets about one.
    coefficients: outer * (examples.classes > 0 ? 12 : 0.6),
    bias: outer * 0.6,
    slopes: (outer * 0.02) / unit,
  };
}

// Makes the function that deals the rows of some batches. Each epoch has a row as often as its weight says, in a fresh order.
function dealerOf(context: TrainingContext, rows: Uint32Array): (batches: number) => Uint32Array {
  const count = BATCH_SIZE * Math.ceil(rows.length / BATCH_SIZE);
  let [deck, first]: [Uint32Array, number] = [new Uint32Array(0), count];
  return (batches) => {
    const dealt = new Uint32Array(batches * BATCH_SIZE);
    for (let at = 0; at < dealt.length; at += BATCH_SIZE) {
      if (first === count) [deck, first] = [drawEvenly(context, rows, count), 0];
      dealt.set(context.random.shuffle(deck, first, (first += BATCH_SIZE)), at);
    }
    return dealt;
  };
}

// Fresh numbers would cost more than the step, so each batch takes a run of one long list.
async function noiseOf({ stream, random, examples, unit }: TrainingContext, deviation: number) {
  const { columns } = examples.inputs;
  const places = 2 ** 16;
  const pause = () => stream.pause();
  const data = await random.normals(BATCH_SIZE * columns + places, deviation * unit, pause);
  const all = await stream.uploadMatrix({ data, shape: [data.length, 1] });
  return (x: Tensor) => stream.map('add', x, all.view(x.rows, columns, random.below(places)), x);
}

/** Makes the function that takes a run's next steps from `start`, and gives the one model that they change. */
export async function trainerOf(context: TrainingContext, start: Expansion, training: TrainingRun) {
  const { stream, examples } = context;
  const descent = stream.startDescent(start, BATCH_SIZE);
  const rates = await ratesFor(context, start, training);
  const decay = cosineDecay(1, training.steps);
  const deal = dealerOf(context, training.rows);
  const addNoise = training.noise > 0 ? await noiseOf(context, training.noise) : undefined;
  // As many steps share a call as keep their rows in the cache.
  const together = clamp(Math.floor(CACHED_CELLS / BATCH_SIZE / examples.inputs.columns), 1, RUN);
  let step = 0;
  const takeSteps = (count: number) => {
    const batch = batchAt(stream, examples, deal(count));
    const shares = Array.from({ length: count }, (_, i) => {
      addNoise?.(batch.inputs.slice(i * BATCH_SIZE, BATCH_SIZE));
      return Math.min(++step / WARM_UP, 1) * decay(step);
    });
    stream.descend(descent, batch, step - count + 1, rates, ...shares);
  };
  return async (count: number, loss: number): Promise<Expansion> => {
    await stream.inChunks(count, RUN, (_, run) => {
      for (let left = run; left > 0; left -= together)
        stream.scope(() => {
          takeSteps(Math.min(left, together));
        });
      context.onSteps?.(run, loss);
    });
    return descent.model;
  };
}

/** Trains a model, and gives the one that did best on the held-out rows along the way. */
export async function train(
  context: TrainingContext,
  start: Expansion,
  training: TrainingRun,
): Promise<ScoredModel> {
  const { stream, examples } = context;
  const { judge, test } = examples;
  const advance = await trainerOf(context, start, training);
  const model = mapParts(start, (part) => stream.copy(part));
  let best = { losses: await lossesAt(stream, start, examples, test), steps: 0 };
  // A check costs as much as a step for every few hundred rows, and should be a small part of the work.
  const between = Math.ceil(Math.max(training.steps / 20, test.length / 4));
  for (let done = 0; done < training.steps; done += between) {
    const steps = Math.min(done + between, training.steps);
    const latest = await advance(steps - done, judge.mean(best.losses));
    const losses = await lossesAt(stream, latest, examples, test);
    if (judge.mean(losses) >= judge.mean(best.losses)) continue;
    mapParts(latest, (part, name) => stream.copy(part, model[name]));
    best = { losses, steps };
  }
  return { model, losses: best.losses, training: { ...training, steps: best.steps } };
}
