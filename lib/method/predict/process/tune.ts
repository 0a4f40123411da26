import { clamp, greatestOf } from '../../../data/arithmetic';
import { measureTensor } from '../../../data/moments';
import { rowsIn } from '../../../data/scaling';
import type { SmallSet } from '../../../data/small-set';
import type { Stream } from '../../../device/stream';
import type { Tensor } from '../../../device/tensor';
import { medianLengthscale } from '../../../math/kernel/median';
import { solve, widen } from '../../../math/matrices';
import { Judge } from '../../validate/judge';
import { type HeldOutRows, lossesOf } from '../../validate/losses';
import { fitLink } from '../calibrate';
import { classesOf } from './classes';
import { observe, type Observed } from './condition';
import { type Hyperparameters, whitenerOf } from './covariance';
import { FINE, maximiseEvidence, ROUGH } from './evidence';
import type { Tuning } from './posterior';

// A set says little of how smooth its data is, so smoother processes than the likeliest are tried too.
// The points of overlapping classes interleave, and a few points seldom reach the tails of a target,
// where only a kernel that spans all the rows carries a trend on.
async function candidatesFor(stream: Stream, observed: Observed, rows: Tensor) {
  const grid = observed.shareAmplitude ? ROUGH : FINE;
  const likeliest: Hyperparameters = await maximiseEvidence(stream, observed, grid);
  const median = await medianLengthscale(stream, [observed.points]);
  if (observed.shareAmplitude)
    return [
      { lengthscale: 4 * median, noise: 0.03 },
      { lengthscale: median, noise: 0.3 },
      likeliest,
    ];
  const { highest } = await measureTensor(stream, stream.squaredNorms(rows));
  // At a quarter of its lengthscale, a Gaussian lets a straight line sag by 3%.
  const span = clamp((4 * Math.sqrt(highest[0])) / median, 7, 100);
  const noisier = { ...likeliest, noise: likeliest.noise + 0.003 };
  return [likeliest, noisier, await maximiseEvidence(stream, observed, ROUGH, span)];
}

/** The settings of a set's process that do best on some rows of its data. */
export async function tune(
  stream: Stream,
  set: SmallSet,
  { points, truth, judge }: HeldOutRows,
): Promise<Tuning> {
  const { classes, oneHot, offsets, shares } = classesOf(set);
  const observed = await observe(stream, set, set.targets ?? oneHot);
  const [, units] = rowsIn(observed.scaling.table);
  const codes = truth.labels?.map((label) => Math.max(classes.indexOf(label), 0));
  // Rare classes count for more than their shares, or a kernel too smooth to find them would tie.
  const evened =
    codes && new Judge(codes.map((c, row) => judge.shares[row] / Math.sqrt(shares[c])));
  const bestOf = (row: Float64Array) => row.indexOf(greatestOf(row));

  const candidates = [];
  for (const { lengthscale, noise } of await candidatesFor(stream, observed, points)) {
    const whitener = whitenerOf(stream, observed.points, { lengthscale, noise }).matrix;
    const kernel = stream.gram({ type: 'gaussian', lengthscale }, points, observed.points);
    const out = stream.gemm(widen(stream, kernel), solve(stream, whitener, observed.outputs));
    stream.rescaleBy(out, observed.scaling.inverse, out);
    const targets = await stream.downloadMatrix<'float64'>(out);
    const labels = set.labels && rowsIn(targets).map((row) => classes[bestOf(row)]);
    const losses = lossesOf({ labels, targets }, truth, units);
    candidates.push({ hyper: { lengthscale, noise }, scores: targets.data, losses });
  }
  const { hyper, scores } = (evened ?? judge).choose(candidates);
  if (!codes) return hyper;
  const { link, prior } = await fitLink(scores, codes, judge.shares, () => stream.pause(), {
    offsets,
  });
  return { ...hyper, link: { sharpness: link.sharpness, power: link.power, prior } };
}
