import type { Label } from '../../data/labels';
import { noScaling, rowsIn, type Scaling, unscalerOf } from '../../data/scaling';
import { forEachInTurns, pauseFor } from '../../device/event-loop';
import type { Matrix } from '../../device/tensor';
import { deviationOf, PLAIN_BAND, Z95 } from './bands';
import { applyLink } from './calibrate';
import { type Familiarity, noveltyAt, type NoveltySignals } from './novelty';
import type { Answers } from './prediction';
import type { Classifier, Regressor } from './process/posterior';
import type { ErrorProfile } from './profile';
import type { ModelReading } from './reading';

/** All that it takes to put a reading as answers. */
export interface OutputModel extends ErrorProfile {
  head: Classifier | { variances: number[] } | Regressor;
  /** Of any targets. */
  scaling?: Scaling;
}

/** For each row that has gaps: what to add to its targets' scaled variances, or how far to move its probabilities to the shares. */
export type GapUncertainty = Pick<ReadonlyMap<number, number[]>, 'get'>;

/** The circumstances of some answers. */
export interface AnswerOptions {
  uncertainty?: GapUncertainty;
  signal?: AbortSignal;
}

const TARGET_UNITS = new WeakMap<Scaling, ReturnType<typeof unitsOfScaling>>();

function unitsOfScaling(scaling: Scaling) {
  const [, , units] = rowsIn(scaling.table);
  const knees = scaling.warp && rowsIn(scaling.warp)[1];
  return { unscale: unscalerOf(scaling), units, knees };
}

// They are kept, as they cost more to make than a row does to answer.
function targetUnitsOf(scaling: Scaling) {
  const known = TARGET_UNITS.get(scaling) ?? unitsOfScaling(scaling);
  TARGET_UNITS.set(scaling, known);
  return known;
}

// A warped target is Gaussian in the warp's units, and so nearly log-normal in its own.
async function asTargets(
  { outputs, variances = outputs, strangeness, overshoot }: ModelReading,
  { scaling = noScaling(outputs.shape[1]), bands, least }: OutputModel,
  { uncertainty, signal }: AnswerOptions,
) {
  const [rows, width] = outputs.shape;
  const [mean, variance, lower, upper] = [0, 1, 2, 3].map((): Matrix<Float64Array> => ({
    data: new Float64Array(rows * width),
    shape: [rows, width],
  }));
  const { unscale, units, knees } = targetUnitsOf(scaling);
  const answerRow = (row: number) => {
    const doubt = uncertainty?.get(row);
    for (let j = 0, at = row * width; j < width; j++, at++) {
      // A gap that does more harm than the target's whole variance has led the model astray, and its answer is drawn in.
      const band = bands?.[j] ?? PLAIN_BAND;
      const astray = Math.max(doubt?.[j] ?? 0, 1);
      const centre = outputs.data[at] / astray;
      const deviation = deviationOf(band, centre, variances.data[at]);
      // Far beyond the data, a trend may as well not go on at all.
      const guessed = (centre * (1 - 1 / (1 + (overshoot?.[row] ?? 0)))) / Z95;
      const extra =
        strangeness[row] * Math.max(1 - deviation ** 2, 0) +
        (doubt?.[j] ?? 0) / astray +
        guessed ** 2;
      const reach = (tail: number) => Math.sqrt((tail * deviation) ** 2 + Z95 ** 2 * extra);
      const median = unscale(centre, j);
      const spread = units[j] ** 2 * (deviation ** 2 + extra);
      const knee = knees?.[j];
      const excessOf = (share: number) =>
        knee ? Math.expm1((units[j] ** 2 * Math.min(share, 1)) / knee ** 2) : 0;
      // A row's strangeness is doubt about the model, and no reason to expect a larger target.
      const skew = excessOf(deviation ** 2 + (doubt?.[j] ?? 0) / astray);
      const excess = excessOf(deviation ** 2 + extra);
      const floor = least && least[j] >= 0 ? least[j] / 2 : -Infinity;
      mean.data[at] = Math.max(median * Math.sqrt(1 + skew), floor);
      variance.data[at] = knee ? (knee ** 2 + median ** 2) * (1 + excess) * excess : spread;
      const low = unscale(centre - reach(band.tails[0]), j);
      const high = unscale(centre + reach(band.tails[1]), j);
      lower.data[at] = Math.max(low, floor);
      upper.data[at] = Math.max(high, mean.data[at]);
    }
  };
  await forEachInTurns(rows, 64 * width, answerRow, pauseFor(signal));
  return { mean, variance, lower, upper };
}

/** A reading that can be averaged with others: a classifier's scores become probabilities, in place. */
export async function linked({ head }: OutputModel, reading: ModelReading, signal?: AbortSignal) {
  if (!('classes' in head)) return reading;
  const {
    data,
    shape: [rows, width],
  } = reading.outputs;
  const linkRow = (row: number) => applyLink(data.subarray(row * width, (row + 1) * width), head);
  await forEachInTurns(rows, 16 * width, linkRow, pauseFor(signal));
  return { ...reading, isLinked: true };
}

// Scores become probabilities in place. At a strange row, those are the classes' shares.
async function asLabels(
  { outputs, isLinked, strangeness }: ModelReading,
  head: Classifier,
  { uncertainty, signal }: AnswerOptions,
) {
  const { classes, prior } = head;
  const labels: Label[] = [];
  const unsure = new Float64Array(strangeness.length);
  const answerRow = (row: number) => {
    // A view of a small array costs more than all the rest.
    const { data } = outputs;
    const first = row * classes.length;
    const chances = unsure.length > 1 ? data.subarray(first, first + classes.length) : data;
    if (!isLinked) applyLink(chances, head);
    const doubt = 1 - (1 - strangeness[row]) * (1 - (uncertainty?.get(row)?.[0] ?? 0));
    let [best, others] = [0, 1e-30];
    for (let c = 0; c < classes.length; c++) {
      if (prior) chances[c] += doubt * (prior.shares[c] - chances[c]);
      if (chances[c] > chances[best]) best = c;
    }
    for (let c = 0; c < classes.length; c++) if (c !== best) others += chances[c];
    labels.push(classes[best]);
    unsure[row] = Math.log(others / chances[best]);
  };
  await forEachInTurns(unsure.length, 16 * classes.length, answerRow, pauseFor(signal));
  return { answers: { labels, probabilities: outputs, classes: [...classes] }, unsure };
}

/** Puts a reading, which it uses up, as answers. It also gives the signs of its rows' novelty. */
export async function answer(
  model: OutputModel,
  reading: ModelReading,
  options: AnswerOptions = {},
): Promise<{ answers: Answers; signs: NoveltySignals }> {
  const { remoteness, norms } = reading;
  const { answers, unsure } =
    'classes' in model.head
      ? await asLabels(reading, model.head, options)
      : { answers: await asTargets(reading, model, options), unsure: remoteness };
  return { answers, signs: [unsure, remoteness, norms] };
}

/** The novelty of each of some rows. */
export async function noveltyOf(
  familiarity: Familiarity,
  signs: NoveltySignals,
  signal?: AbortSignal,
) {
  const novelty = new Float64Array(signs[0].length);
  await forEachInTurns(
    novelty.length,
    16,
    (row) => (novelty[row] = noveltyAt(familiarity, signs, row)),
    pauseFor(signal),
  );
  return novelty;
}
