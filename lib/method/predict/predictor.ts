import { placesWhere, takeFrom } from '../../data/indices';
import { LazyMatrix } from '../../data/lazy-matrix';
import { type RowProgram, runOnRows } from '../../data/row-program';
import { meansOf } from '../../data/scaling';
import { callerColumnsOf } from '../../data/schema/columns';
import { layoutOfMatrix } from '../../data/schema/plain';
import type { Stream } from '../../device/stream';
import type { Matrix } from '../../device/tensor';
import { Random } from '../../math/random';
import type { AutoencoderParts } from '../../plan/settings';
import { decodeRows } from '../autoencoder/apply';
import type { CompressionParts } from '../source';
import { Judge } from '../validate/judge';
import type { Score } from '../validate/losses';
import { type LearnedModel, learnedProgram } from './learned/learned';
import { measureReliance, type Reliance } from './learned/reliance';
import { type Familiarity, familiarityOf } from './novelty';
import { posteriorOf } from './process/condition';
import type { Posterior } from './process/posterior';
import { posteriorProgram, predictLatent } from './process/predict';
import type { ModelReading } from './reading';

/** A predictor as plain data, but for its autoencoder. */
export interface PredictorParts {
  rule: LearnedModel | Posterior;
  notes: string[];
  /** Present if it has seen rows. */
  score?: Score;
  reliance?: Reliance;
}

/** What reads the caller's rows by a predictor of either kind. */
export function programOf(
  rule: PredictorParts['rule'],
  autoencoder: AutoencoderParts,
): RowProgram<ModelReading> {
  return 'model' in rule ? learnedProgram(rule) : posteriorProgram(rule, autoencoder);
}

/**
 * The familiarity of a process that was tried on no rows. A fresh row is no nearer to the points than one of them is
 * to the others, so half of them stand for rows, and the other half for the set. They say nothing of how far out rows lie.
 */
export async function familiarityOfPoints(
  stream: Stream,
  posterior: Posterior,
): Promise<Familiarity> {
  const { points, coefficients, head } = posterior;
  const latent = { ...posterior, view: undefined, radius: undefined };
  const halves = [0, 1].map((side) =>
    placesWhere(points.shape[0], (i) => i % 2 === side || points.shape[0] < 2),
  );
  const half = {
    ...latent,
    points: takeFrom(points, halves[0]) as Matrix,
    coefficients: takeFrom(coefficients, halves[0]) as Matrix<Float64Array>,
    head: 'classes' in head ? head : { amplitudes: head.amplitudes },
  };
  const rows = takeFrom(points, halves[1]) as Matrix;
  const whole = await predictLatent(stream, latent, rows);
  const {
    signs: [, remoteness],
  } = await predictLatent(stream, half, rows);
  const signs = ['classes' in head ? whole.signs[0] : remoteness, remoteness, whole.signs[2]];
  const found = familiarityOf(
    [signs[0], signs[1], signs[2].fill(0)],
    new Judge(signs[0].map(() => 1)),
  );
  const radius = posterior.radius ?? 1e30;
  return {
    ...found,
    centres: found.centres.with(2, radius),
    spreads: found.spreads.with(2, radius / 8),
  };
}

/** The predictor of a set alone. If its rows are records, which may have gaps, it is tried on the decoded points. */
export async function predictorOfSet(
  stream: Stream,
  parts: CompressionParts,
): Promise<PredictorParts> {
  const { autoencoder, set, settings } = parts;
  const { layout, columns: names, scaling, notes } = autoencoder;
  const rule = await posteriorOf(stream, parts);
  if (!layout && !names) return { rule, notes };
  const means = meansOf(scaling);
  const decoded = await decodeRows(
    stream,
    autoencoder,
    LazyMatrix.of('points', set.points),
    'float64',
  );
  const probe = {
    model: rule,
    outputsAt: async (matrix: LazyMatrix) =>
      (await runOnRows(stream, posteriorProgram(rule, autoencoder, true), matrix)).outputs,
    rows: LazyMatrix.of('points', decoded),
    weights: set.weights,
    columns: callerColumnsOf(layout ?? layoutOfMatrix(means, names)),
    means,
    // A process has the same noise at every row, whatever it has seen of gaps.
    taught: set.labels ? set.weights.length : 0,
  };
  return {
    rule,
    notes,
    reliance: await measureReliance(stream, probe, new Random(settings.seed, 'reliance')),
  };
}
