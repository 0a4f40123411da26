/** The mean of a list, or of a function over it. */
export function mean(list, of = (x) => x) {
  return list.reduce((sum, x, i) => sum + of(x, i), 0) / list.length;
}

/** The standard deviation of a list: with `lost` = 1, the estimate for its population. */
export function deviation(list, lost = 0) {
  const centre = mean(list);
  return Math.sqrt((mean(list, (x) => (x - centre) ** 2) * list.length) / (list.length - lost));
}

/** The standard normal density. */
export const normalDensity = (z) => Math.exp(-(z ** 2) / 2) / Math.sqrt(2 * Math.PI);

/** The standard normal distribution function, by the series ½ + φ(z) (z + z³/3 + z⁵/15 + …). */
export function normalCdf(z) {
  if (!(Math.abs(z) < 8)) return (Math.sign(z) + 1) / 2;
  let sum = 0;
  for (let term = z, k = 3; sum + term !== sum; term *= z ** 2 / k, k += 2) sum += term;
  return 0.5 + normalDensity(z) * sum;
}
