import { sumOf } from '../../data/arithmetic';
import { type Gamma, gammaSurprise } from '../../math/tails';
import { type ColumnDeviances, columnSurprise } from './columns/columns';

/** What a batch shows, before it is known how unusual that is. */
export interface Evidence {
  /** The MMD² in the latent space, times the batch's effective rows. */
  latent: number;
  /** The columns' small changes, added up. */
  total: number;
  /** -log of the p-values of the most changed column, and of the most changed whole, allowing for their numbers. */
  column: number;
  residual: number;
}

/** How the evidence is distributed over batches of some size that have not drifted. */
export interface NullDistribution {
  rows: number;
  latent: Gamma;
  total: Gamma;
  /** The alarm scores that shares of 1, STEP, STEP² and so on of those batches reach. */
  quantiles: number[];
  /** Past the last, the share falls by a factor of e over this much. */
  tail: number;
}

/** The parts of the false alarms that go to each kind of evidence. */
const PARTS = { latent: 0.35, total: 0.15, column: 0.3, residual: 0.2 };

const [STEP, QUANTILES] = [0.85, 29];

/** The tail is taken to fall this many times more slowly than it was seen to. */
const CAUTION = 1.25;

/** The evidence of a batch whose columns have been tested. */
export function evidenceOf(
  latent: number,
  { deviances, total, callerColumns }: ColumnDeviances,
): Evidence {
  const surpriseAmong = (first: number, end: number) => {
    let most = 0;
    for (let j = first; j < end; j++) most = Math.max(most, deviances[j]);
    return columnSurprise(most) - Math.log(end - first);
  };
  return {
    latent,
    total,
    column: surpriseAmong(0, callerColumns),
    residual: surpriseAmong(callerColumns, deviances.length),
  };
}

// -log of the weighted harmonic mean of the parts' rough p-values.
function alarmScore(evidence: Evidence, usual: Pick<NullDistribution, 'latent' | 'total'>): number {
  const surprises = [
    Math.log(PARTS.latent) + gammaSurprise(evidence.latent, usual.latent),
    Math.log(PARTS.total) + gammaSurprise(evidence.total, usual.total),
    Math.log(PARTS.column) + evidence.column,
    Math.log(PARTS.residual) + evidence.residual,
  ];
  const top = Math.max(...surprises);
  return top + Math.log(sumOf(surprises.map((surprise) => Math.exp(surprise - top))));
}

function gammaOf(values: number[]): Gamma {
  const mean = sumOf(values) / values.length;
  return { mean, variance: sumOf(values.map((x) => (x - mean) ** 2)) / values.length };
}

/** Sums up the evidence of many batches of one size that have not drifted. */
export function nullDistributionOf(rows: number, batches: Evidence[]): NullDistribution {
  const [latent, total] = (['latent', 'total'] as const).map((part) =>
    gammaOf(batches.map((batch) => batch[part])),
  );
  const scores = Float64Array.from(batches, (batch) => alarmScore(batch, { latent, total })).sort();
  const startOf = (share: number) => scores.length - Math.ceil(share * scores.length);
  const quantiles = Array.from({ length: QUANTILES }, (_, i) => scores[startOf(STEP ** i)]);
  const top = scores.subarray(startOf(0.03));
  const excess = top.reduce((sum, score) => sum + score - top[0], 0) / (top.length - 1);
  return { rows, latent, total, quantiles, tail: CAUTION * Math.max(excess, 1) };
}

/** A check allows for the reference's own error, as the simulation does not, which moves a score by less than this. */
const NEARLY = 0.25;

// A score that ties with a quantile is taken to fall just short of it. Where many batches have one
// and the same score, as those of rare flags do, so is one that nearly ties.
function logChance(evidence: Evidence, usual: NullDistribution): number {
  const { quantiles, tail } = usual;
  const score = alarmScore(evidence, usual) - 1e-6;
  const tied = quantiles.findIndex(
    (quantile, i) => quantiles[i + 1] - quantile < 1e-4 && Math.abs(score - quantile) < NEARLY,
  );
  const passed = quantiles.findLastIndex((quantile) => quantile < score);
  if (tied >= 0 && tied <= passed) return tied * Math.log(STEP);
  if (passed < 0) return 0;
  const beyond = score - quantiles[passed];
  if (passed === quantiles.length - 1) return passed * Math.log(STEP) - beyond / tail;
  return (passed + beyond / (quantiles[passed + 1] - quantiles[passed])) * Math.log(STEP);
}

/** The chance of as much evidence in a batch of so many rows that has not drifted, from the sizes on either side. */
export function chanceOf(
  evidence: Evidence,
  rows: number,
  sizes: readonly NullDistribution[],
): number {
  const below = sizes.findLastIndex((usual) => usual.rows <= rows);
  const [lower, upper = lower] = sizes.slice(below, below + 2);
  const part = Math.log(rows / lower.rows) / Math.log(upper.rows / lower.rows);
  const [near, far] = [lower, upper].map((usual) => logChance(evidence, usual));
  return Math.exp(upper === lower ? near : near + part * (far - near));
}
