import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { FEW_ROWS, fixKernel } from '../../math/kernel/median';
import { leastSquares } from '../../math/matrices';
import type { Strength } from '../../plan/design';
import { type AutoencoderPlan, LADDER } from '../../plan/plan';
import { principalMap } from '../autoencoder/pca';
import {
  directionsFor,
  type Learned,
  learnMetric,
  onRows,
  type Stretch,
  stretchOf,
} from '../stretch/stretch';
import type { Ambient } from './ambient';
import { drawSplit, type Split, trialError } from './trial';
import { widthSearch } from './width';

/** The shape of a latent space: how wide it is, and how it is stretched. */
export interface Outline {
  dimensions: number;
  strength: Strength;
  /** With the sample's rows as it leaves them. */
  stretch?: Stretch & { points: Tensor };
}

/** An outline that is yet to be tried, and the metric that it follows. */
interface Candidate {
  dimensions: number;
  strength: Strength;
  learned: Learned;
}

/**
 * A stretch has to bring a milder one's error down to this share, so that noise alone does not choose
 * it. A moderate one seldom harms, so it has the benefit of the doubt. A trial's few rows flatter a
 * strong one, which also gives up most, so that has to win clearly.
 */
const MARGINS: Record<Strength, number> = { none: 1, gentle: 0.98, moderate: 1.1, strong: 0.9 };

// A small compression in the space that the candidate's linear autoencoder would start from.
async function errorOf(
  { stream, joint }: Pick<Ambient, 'stream' | 'joint'>,
  split: Split,
  { dimensions, learned, stretch }: Candidate & { stretch?: Stretch },
  { seed, trial }: AutoencoderPlan,
): Promise<number> {
  const { points } = learned.sample;
  const map = await principalMap({ ...learned, stream }, dimensions, seed, stretch?.forward);
  let latent = stream.gemm(points, map);
  if (stretch?.geometry) {
    const ridge = 1e-7 * learned.variance * points.rows;
    latent = stream.gemm(
      latent,
      leastSquares(stream, latent, stream.gemm(points, stretch.geometry), ridge),
    );
  }
  const kernel = await fixKernel(stream, LADDER, latent, seed, FEW_ROWS);
  return trialError(stream, split, latent, { ...joint, kernel }, trial);
}

// Each stretch with its width, which is searched for again if it is left open, since a stretch reorders the directions.
async function candidatesOf(
  ambient: Ambient,
  split: Split,
  { stageOne, seed }: AutoencoderPlan,
  plain: number,
  narrowest?: Awaited<ReturnType<typeof widthSearch>>,
): Promise<Candidate[]> {
  const { stream, sample } = ambient;
  const metrics = new Map<number, Learned | undefined>();
  const metricFor = async (dimensions: number) => {
    const directions = directionsFor(dimensions, sample.points.columns);
    if (!metrics.has(directions))
      metrics.set(directions, await learnMetric(ambient, split, directions, seed));
    return metrics.get(directions);
  };
  const candidates: Candidate[] = [];
  for (const strength of stageOne.stretches) {
    const first = await metricFor(plain);
    let dimensions = plain;
    if (first && narrowest && strength !== 'none') {
      const { forward } = onRows(stream, first, await stretchOf(stream, first, strength, seed));
      dimensions = await narrowest(Math.min(stageOne.dimensions, forward.columns), forward);
    }
    const learned = await metricFor(dimensions);
    if (learned) candidates.push({ dimensions, strength, learned });
  }
  return candidates;
}

/** Chooses the latent dimension, if that is left open. Held-out rows then choose how far to stretch. */
export async function chooseOutline(ambient: Ambient, plan: AutoencoderPlan): Promise<Outline> {
  const { stream, sample, joint } = ambient;
  const {
    stageOne: { dimensions: most, rivalRows, stretches },
    seed,
  } = plan;
  const narrowest =
    rivalRows === undefined ? undefined : await widthSearch(ambient, rivalRows, seed);
  const plain: Outline = { dimensions: (await narrowest?.(most)) ?? most, strength: 'none' };
  const split =
    stretches.some((strength) => strength !== 'none') && (await drawSplit(stream, sample, seed));
  if (!split) return plain;

  const tryOut = async (own: Stream, candidate: Candidate) => {
    const { dimensions, strength, learned } = candidate;
    const stretch =
      strength === 'none' ? undefined : await stretchOf(own, learned, strength, seed, dimensions);
    const tried = { ...candidate, stretch };
    const alone = stretches.length === 1;
    return {
      ...tried,
      error: alone ? 0 : await errorOf({ stream: own, joint }, split, tried, plan),
    };
  };
  const candidates = await candidatesOf(ambient, split, plan, plain.dimensions, narrowest);
  const results = await Promise.all(
    candidates.map((candidate) => stream.aside((own) => tryOut(own, candidate))),
  );
  if (results.length === 0) return plain;
  const { dimensions, strength, learned, stretch } = results.reduce((best, next) =>
    next.error < MARGINS[next.strength] * best.error ? next : best,
  );
  if (!stretch) return plain;
  const points = stream.gemm(learned.sample.points, stretch.forward);
  return { dimensions, strength, stretch: { ...onRows(stream, learned, stretch), points } };
}
