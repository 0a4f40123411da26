/** -log P(Z > z) for a standard normal Z, to about 0.3% of the probability (Börjesson and Sundberg, 1979). */
export function surpriseOf(z: number): number {
  if (z < 0) return -Math.log1p(-Math.exp(-surpriseOf(-z)));
  return (
    (z * z) / 2 + Math.log(Math.sqrt(2 * Math.PI) * (0.661 * z + 0.339 * Math.sqrt(z * z + 5.51)))
  );
}

/** The mean and the variance of a statistic that is never negative. */
export interface Gamma {
  mean: number;
  variance: number;
}

/** -log P(X > x), where X has the gamma distribution with these moments, by Wilson and Hilferty's cube root. */
export function gammaSurprise(x: number, { mean, variance }: Gamma): number {
  if (!(mean > 0 && variance > 0)) return 0;
  const spread = variance / (9 * mean * mean);
  return surpriseOf((Math.cbrt(x / mean) - 1 + spread) / Math.sqrt(spread));
}

/** About the z below which a standard normal has so much of its mass, by Tukey's lambda distribution. */
export function normalQuantile(share: number): number {
  return 4.91 * (share ** 0.14 - (1 - share) ** 0.14);
}
