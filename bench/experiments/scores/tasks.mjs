// A task scores a method's fit. What it does in `learn`, if anything, counts towards the time.
import { rowsOf } from '../data/rows.mjs';
import { fitPredictor, intrinsicDimension } from '../library.mjs';
import { nearest } from '../methods/kmeans.mjs';
import { exactMmd, mapMixture } from './exact-mmd.mjs';
import { hdbscan } from './hdbscan.mjs';
import { classificationScores, regressionScores } from './prediction.mjs';
import { adjustedRandIndex } from './rand-index.mjs';

/** A Gaussian process on the set, scored on held-out rows. */
export const prediction = {
  learn: ({ small, refineOn }) => fitPredictor(small, refineOn && { refineOn }),
  async score({ outer }, { test }, predictor) {
    const said = await predictor.predict(outer ? await outer.encode(test.points) : test.points);
    return test.labels
      ? classificationScores(said, test.labels)
      : regressionScores(said, test.targets);
  },
};

/** `prediction` as one number: the MSE, or the share of rows that are read wrongly. */
export const predictionError = {
  ...prediction,
  async score(...given) {
    const { mse, accuracy } = await prediction.score(...given);
    return { error: mse ?? 1 - accuracy / 100 };
  },
};

/** `prediction`, with the RMMD of 2,000 held-out rows at most, and the data's intrinsic dimension. */
export const reconstruction = {
  ...prediction,
  async score(fit, data, predictor) {
    const { rmmd } = await fit.small.evaluate(data.test.points.slice(0, 2000));
    data.intrinsic ??= await intrinsicDimension(data.train.points);
    return { ...(await prediction.score(fit, data, predictor)), rmmd, intrinsic: data.intrinsic };
  },
};

/** HDBSCAN on the set. A held-out row joins the cluster of the nearest point, or is noise like it. */
export const clustering = {
  async score({ small, outer }, { test }) {
    const points = rowsOf(small.points);
    // Half of a true cluster, and scikit-learn's default of 5 neighbours at 300 points.
    const found = hdbscan(points, {
      minClusterSize: Math.round(points.length / 20),
      minSamples: Math.round(points.length / 60),
    });
    const encoded = await small.encode(outer ? await outer.encode(test.points) : test.points);
    const guesses = (await nearest(rowsOf(encoded), points)).map((point) => found[point]);
    return { ari: adjustedRandIndex(guesses, test.labels), clusters: Math.max(...found) + 1 };
  },
};

/** The paper's MMDs from the true mixture, for an affine autoencoder and the pull-back kernel. */
export const exactness = {
  async score({ small }, { mixture, lengthscale }) {
    const decode = (z) => small.decode(z, { dtype: 'float64' });
    const decoded = { means: rowsOf(await decode()), weights: small.weights };
    const dmmd = exactMmd(mixture, decoded, lengthscale);
    if (small.settings.autoencoder.type === 'none') return { dmmd };
    const rebuilt = await mapMixture(mixture, async (rows) => decode(await small.encode(rows)));
    const rmmd = exactMmd(mixture, rebuilt, lengthscale);
    return { dmmd, rmmd, bound: rmmd + exactMmd(rebuilt, decoded, lengthscale) };
  },
};

/** The MMD between the data and the decoded set with equal weights. */
export const discrepancy = {
  async score({ small }, { train, lengthscale }) {
    const set = await small.decode(undefined, { dtype: 'float64' });
    return { mmd: exactMmd({ means: train.points }, { means: rowsOf(set) }, lengthscale) };
  },
};
