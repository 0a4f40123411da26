import type { Data } from '../../data/arrange';
import { sequence } from '../../data/indices';
import { rowsIn } from '../../data/scaling';
import type { SmallSet } from '../../data/small-set';
import { loadTable } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import { limits } from '../../errors/limits';
import { clamp } from '../../math/arithmetic';
import { drawRows } from '../../math/draw';
import { classBounds, normalisedWeights, sampleOf } from '../../math/kernel/sample';
import { thinned } from '../../math/kernel/supply';
import type { Random } from '../../math/random';
import { hasFewPoints } from '../../plan/stage-two';
import { coderOf } from '../autoencoder/apply';
import { isIdentity } from '../autoencoder/frames';
import { pooled } from '../predict/classes';
import { fitPosterior, readSet } from '../predict/condition';
import { ROUGH } from '../predict/evidence';
import { scatterOf } from '../predict/nearest';
import { predictLatent } from '../predict/predict';
import { guessesOf, type Prediction } from '../predict/prediction';
import { tune } from '../predict/tune';
import type { Calibration, CompressionParts } from '../source';
import { Judge } from '../validate/judge';
import { lossesOf, responsesAt, type Trial } from '../validate/losses';
import { splitRows } from '../validate/split';
import { yardstickRows } from './yardstick';

/** What some rows of the data showed of a set's predictor. */
export interface Rehearsal {
  calibration?: Calibration;
  /** If a simple rival with all the columns is clearly better: our error over its. */
  loss?: { toMeans?: number; toRandomRows?: number };
}

/** A Gaussian process on more points than this is too slow to try unasked. */
const MOST_TRIED = 400;

// What each target's deviations must be multiplied by, for 1.96 of them to hold 95% of the rows.
function widthsOf({ mean, variance }: Prediction, { truth: { targets }, judge }: Trial) {
  if (!mean || !targets) return undefined;
  const [, outputs] = mean.shape;
  const miss = (at: number) =>
    Math.abs(targets.data[at] - mean.data[at]) / Math.sqrt(variance.data[at]) || 0;
  return Array.from({ length: outputs }, (_, j) => {
    const misses = judge.shares.map((_, i) => miss(i * outputs + j));
    return clamp(judge.quantile(misses, 0.95) / 1.96, 0.3, 10);
  });
}

async function tryOut(stream: Stream, set: SmallSet, trial: Trial, found: Calibration = {}) {
  const posterior = await fitPosterior(stream, { set, ...found }, ROUGH);
  const guesses = await predictLatent(stream, posterior, await stream.downloadMatrix(trial.points));
  const [, units] = rowsIn(posterior.scaling.table);
  return { guesses, units, losses: lossesOf(guessesOf(guesses), trial.truth, units) };
}

/** Tries a set's predictor on some labelled rows of its data: to tune it, and to see whether it loses to a simple rival. */
export async function rehearse(
  stream: Stream,
  parts: CompressionParts,
  known: Data,
  random: Random,
): Promise<Rehearsal> {
  const [{ autoencoder }, { size, dimensions }] = [parts, parts.settings];
  // Uniform rows would hold too few of a rare class to tune a classifier on.
  const data = thinned(known, yardstickRows(known.points.columns), random);
  const [{ rows }, classes] = [data.points, data.classes?.length ?? 0];
  const sparse = hasFewPoints(size, classes) && size <= limits.predictorSize;
  // A class with fewer rows than there are dimensions shows little of its shape beyond its mean.
  const mayPool = sparse || (size <= MOST_TRIED && classes * dimensions > known.points.rows);
  const canTune = size <= MOST_TRIED && rows >= 2 * size + 100;
  if (!(parts.set.labels ?? parts.set.targets) || !(mayPool || canTune)) return {};

  const frame = isIdentity(autoencoder.settings) ? undefined : autoencoder.scaling;
  const whole = await loadTable(stream, data.points, frame);
  const latent = (await coderOf(stream, autoencoder)).encode(whole);
  const judge = new Judge(normalisedWeights(sampleOf(stream, data, latent)));
  const truth = responsesAt(data, sequence(rows));

  // The simplest come first: a view was learned from these same rows, and points were placed among them.
  const readings = (mayPool ? [true, false] : [false]).flatMap((means) =>
    (autoencoder.view ? [true, false] : [true]).map((all) => ({ whole: all, pooled: means })),
  );
  const candidates = [];
  for (const reading of readings) {
    const { set, view } = await readSet(stream, { ...parts, reading });
    const points = view ? stream.gemm(latent, await stream.uploadMatrix(view)) : latent;
    const trial = { points, truth, judge };
    const scatter = sparse || reading.pooled ? await scatterOf(stream, trial, set) : undefined;
    const losses =
      readings.length > 1 ? (await tryOut(stream, set, trial, { scatter })).losses : [];
    candidates.push({ set, trial, found: { reading, scatter }, losses });
  }
  const { set, trial, found } = judge.choose(candidates);
  if (!sparse && !canTune) return { calibration: found };
  const tuning = found.scatter === undefined ? await tune(stream, set, trial) : undefined;
  const { guesses } = await tryOut(stream, set, trial, { ...found, tuning });

  // A rival is made from some of the rows, and judged on the others.
  const lossTo = async (seen: Uint32Array) => {
    const points = await stream.downloadMatrix(stream.gather(whole, seen));
    const weights = new Float64Array(seen.length).fill(1 / seen.length);
    const own = { points, weights, ...responsesAt(data, seen) };
    const rival = await tryOut(stream, sparse ? pooled(own) : own, { ...trial, points: whole });
    const [ours, others] = [lossesOf(guessesOf(guesses), truth, rival.units), judge.without(seen)];
    if (!others.beats(rival.losses, ours, 2)) return undefined;
    return others.mean(ours) / Math.max(others.mean(rival.losses), 1 / rows);
  };
  // One draw of random rows may be lucky, so a loss to those has to be repeated.
  const toRandom = () => lossTo(drawRows(random, rows, size, data.weights).rows);
  const loss = sparse
    ? { toMeans: await lossTo(splitRows(random, classBounds(data), judge.shares).train) }
    : { toRandomRows: (await toRandom()) && (await toRandom()) };
  return { calibration: { ...found, tuning, widths: widthsOf(guesses, trial) }, loss };
}
