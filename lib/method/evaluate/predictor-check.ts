import type { Data } from '../../data/arrange';
import { pick, sequence } from '../../data/indices';
import { LazyMatrix } from '../../data/lazy-matrix';
import { runOnRows } from '../../data/row-program';
import { rowsIn } from '../../data/scaling';
import type { SmallSet } from '../../data/small-set';
import { loadRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import { limits } from '../../errors/limits';
import { drawRows } from '../../math/draw';
import { classBounds, normalisedWeights, sampleOf } from '../../math/kernel/sample';
import { thinned } from '../../math/kernel/supply';
import type { Random } from '../../math/random';
import { hasFewPoints } from '../../plan/stage-two';
import { scaledCodecOf } from '../autoencoder/apply';
import { isIdentity } from '../autoencoder/frames';
import { answer } from '../predict/answers';
import { fitBands } from '../predict/bands';
import { fitTemperature } from '../predict/calibrate';
import { familiarityOf } from '../predict/novelty';
import { guessesOf } from '../predict/prediction';
import { pooled } from '../predict/process/classes';
import { fitPosterior, readSet } from '../predict/process/condition';
import { ROUGH } from '../predict/process/evidence';
import { scatterOf } from '../predict/process/nearest';
import type { Posterior } from '../predict/process/posterior';
import { posteriorProgram, predictLatent } from '../predict/process/predict';
import { tune } from '../predict/process/tune';
import type { ModelReading } from '../predict/reading';
import type { Calibration, CompressionParts } from '../source';
import { Judge } from '../validate/judge';
import { type HeldOutRows, lossesOf, responsesAt } from '../validate/losses';
import { splitRows } from '../validate/split';
import { quickRows } from './relative-mmd';

/** What some rows of the data showed of a set's predictor. */
export interface PredictorCheck {
  calibration?: Calibration;
  /** If a simple rival with all the columns is clearly better: our error over its. */
  loss?: { toMeans?: number; toRandomRows?: number };
}

/** A Gaussian process on more points than this is too slow to try unasked. */
const MOST_TRIED = 400;

/** Each row that is tried has a score for every class, and there are about so many scores at most. */
const MOST_SCORES = 2 ** 20;

// What the predictor's answers at the rows show of its bands, its novelty and, if it goes by the nearest point, its heat.
async function profileOf(
  stream: Stream,
  posterior: Posterior,
  reading: ModelReading,
  { truth: { labels, targets }, judge }: HeldOutRows,
  isNearest: boolean,
): Promise<Calibration> {
  const { head } = posterior;
  const pause = () => stream.pause();
  const found: Calibration = {};
  if (targets) {
    const scaled = await stream.download(
      await loadRows(stream, LazyMatrix.of('targets', targets), posterior.scaling),
    );
    found.bands = await fitBands(reading, scaled, judge, { mayBend: false, pause });
  } else if (isNearest && labels && 'classes' in head) {
    const logits = reading.outputs.data.map((score) => head.power * Math.log(score + 1e-300));
    const codes = labels.map((label) => Math.max(head.classes.indexOf(label), 0));
    // The points were placed among these rows, which may therefore soften the odds, but never sharpen them.
    found.heat = Math.max(
      1 / (await fitTemperature(logits, codes, judge.shares, pause)).sharpness,
      1,
    );
    head.power /= found.heat;
  }
  return {
    ...found,
    familiarity: familiarityOf((await answer(posterior, reading)).signs, judge),
  };
}

async function predictTrial(
  stream: Stream,
  set: SmallSet,
  trial: HeldOutRows,
  found: Calibration = {},
) {
  const posterior = await fitPosterior(stream, { set, ...found }, ROUGH);
  const { answers: guesses } = await predictLatent(
    stream,
    posterior,
    await stream.downloadMatrix(trial.points),
  );
  const [, units] = rowsIn(posterior.scaling.table);
  return { posterior, guesses, units, losses: lossesOf(guessesOf(guesses), trial.truth, units) };
}

/** Tries a set's predictor on some labelled rows of its data: to tune it, and to see whether it loses to a simple rival. */
export async function checkPredictor(
  stream: Stream,
  parts: CompressionParts,
  known: Data,
  random: Random,
): Promise<PredictorCheck> {
  const { autoencoder } = parts;
  const { size, dimensions } = parts.settings;
  // Uniform rows would hold too few of a rare class to tune a classifier on.
  const data = thinned(known, quickRows(known.points.columns), random);
  const { rows } = data.points;
  const classes = data.classes?.length ?? 0;
  const sparse = hasFewPoints(size, classes) && size <= limits.predictorSize;
  // A class with fewer rows than there are dimensions shows little of its shape beyond its mean.
  const mayPool = sparse || (size <= MOST_TRIED && classes * dimensions > known.points.rows);
  const canTune = size <= MOST_TRIED && rows >= 2 * size + 100;
  if (!(parts.set.labels ?? parts.set.targets) || !(mayPool || canTune)) return {};

  const frame = isIdentity(autoencoder.settings) ? undefined : autoencoder.scaling;
  const whole = await loadRows(stream, data.points, frame);
  const coder = await scaledCodecOf(stream, autoencoder);
  const shares = normalisedWeights(sampleOf(stream, data, whole));
  const split = sparse ? splitRows(random, classBounds(data), shares) : undefined;
  const most = split ? Math.ceil(MOST_SCORES / classes) : rows;
  const tried =
    !split || rows <= most
      ? sequence(rows)
      : pick(split.test, random.subset(split.test.length, most), Uint32Array);
  const asked = stream.gather(whole, tried);
  const latent = coder.encode(asked);
  const truth = responsesAt(data, tried);
  const judge = new Judge(pick(shares, tried, Float64Array));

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
      readings.length > 1 ? (await predictTrial(stream, set, trial, { scatter })).losses : [];
    candidates.push({ set, view, trial, found: { reading, scatter }, losses });
  }
  const { set, view, trial, found } = judge.choose(candidates);
  if (!sparse && !canTune && found.scatter === undefined) return { calibration: found };
  const tuning = found.scatter === undefined ? await tune(stream, set, trial) : undefined;
  const { posterior, guesses } = await predictTrial(stream, set, trial, { ...found, tuning });
  const viewed = { ...posterior, view, radius: parts.radius };
  const profile = await profileOf(
    stream,
    viewed,
    await runOnRows(stream, posteriorProgram(viewed, parts.autoencoder), data.points.select(tried)),
    trial,
    !tuning,
  );
  if (!sparse && !canTune) return { calibration: { ...found, ...profile } };

  // A rival is made from some of the rows, and judged on the others.
  const lossTo = async (seen: Uint32Array) => {
    const points = await stream.downloadMatrix(stream.gather(whole, seen));
    const weights = new Float64Array(seen.length).fill(1 / seen.length);
    const sample = { points, weights, ...responsesAt(data, seen) };
    const rival = await predictTrial(stream, sparse ? pooled(sample) : sample, {
      ...trial,
      points: asked,
    });
    const ours = lossesOf(guessesOf(guesses), truth, rival.units);
    const others = judge.without(rows <= most ? seen : new Uint32Array());
    if (!others.beats(rival.losses, ours, 2)) return undefined;
    return others.mean(ours) / Math.max(others.mean(rival.losses), 1 / tried.length);
  };
  // One draw of random rows may be lucky, so a loss to those has to be repeated.
  const toRandom = () => lossTo(drawRows(random, rows, size, data.weights).rows);
  const loss = split
    ? { toMeans: await lossTo(split.train) }
    : { toRandomRows: (await toRandom()) && (await toRandom()) };
  return { calibration: { ...found, tuning, ...profile }, loss };
}
