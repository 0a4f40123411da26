const TOLERANCE = 1e-3;
const MOST = 100_000;

/** Named arrays, of which long ones are thinned evenly so that they can pass between processes. */
export function thin(result) {
  return Object.entries(result).map(([name, values]) => {
    // An odd stride visits every column of a matrix whose width is a power of two.
    const stride = Math.ceil(values.length / MOST) | 1;
    const length = Math.ceil(values.length / stride);
    return [name, Float64Array.from({ length }, (_, i) => values[i * stride])];
  });
}

/** The largest relative distance between the arrays of two thinned results. Throws if they differ. */
export function requireAgreement(ours, theirs, who) {
  const distances = ours.map(([name, expected]) => {
    const actual = new Map(theirs).get(name);
    const norm = (values) => Math.sqrt(values.reduce((sum, x) => sum + x * x, 0));
    const distance = norm(expected.map((x, i) => x - actual[i])) / norm(expected);
    if (actual.length === expected.length && distance <= TOLERANCE) return distance;
    throw new Error(`${who} disagrees with the library on the ${name}, by ${distance}`);
  });
  return Math.max(...distances);
}
