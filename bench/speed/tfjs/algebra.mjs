/** The matrix algebra that both ways of writing the peer share. */
export function algebra(tf) {
  // The wasm back end is many times slower with a transpose flag than with a transposed copy.
  const flip = (x, flag) => (flag ? tf.transpose(x, x.rank === 3 ? [0, 2, 1] : [1, 0]) : x);
  const product = (a, b, { transposeA = false, transposeB = false } = {}) =>
    tf.getBackend() === 'wasm'
      ? tf.matMul(flip(a, transposeA), flip(b, transposeB))
      : tf.matMul(a, b, transposeA, transposeB);

  const squaredNorms = (x) => x.square().sum(-1, true);

  /** Rows [x, 1, |x|²]. */
  function lift(x) {
    const norms = squaredNorms(x);
    return tf.concat([x, tf.onesLike(norms), norms], -1);
  }

  /** offset + gain |aᵢ - bⱼ|², in a single product. */
  function distances(a, liftedB, gain, offset = 0) {
    const norms = squaredNorms(a);
    const sides = [a.mul(-2 * gain), norms.mul(gain).add(offset), tf.fill(norms.shape, gain)];
    return product(tf.concat(sides, -1), liftedB, { transposeB: true });
  }

  /** The input, and then the output of each layer of an encoder and a decoder of two layers each. */
  function forward(x, parameters) {
    const values = [x];
    for (let layer = 0; layer < 4; layer++) {
      const sums = tf.matMul(values[layer], parameters[2 * layer]).add(parameters[2 * layer + 1]);
      values.push(layer % 2 === 0 ? sums.relu() : sums);
    }
    return values;
  }

  function projectTangent(basis, gradient) {
    const overlap = product(basis, gradient, { transposeA: true });
    return gradient.sub(product(basis, overlap.add(overlap.transpose()).mul(0.5)));
  }

  // Cholesky QR as in the library, because tf.linalg.qr would take far longer than the whole step.
  function retract(basis) {
    const overlap = product(basis, basis, { transposeA: true }).arraySync();
    return product(basis, tf.tensor(inverseCholesky(overlap)), { transposeB: true });
  }

  return { product, squaredNorms, lift, distances, forward, projectTangent, retract };
}

// L⁻¹ for a = L Lᵀ, by the row operations that make `a` triangular. Overwrites `a`.
function inverseCholesky(a) {
  const inverse = a.map((row, i) => row.map((_, j) => Number(i === j)));
  for (let k = 0; k < a.length; k++) {
    for (let i = k + 1; i < a.length; i++) {
      const factor = a[i][k] / a[k][k];
      for (let j = k; j < a.length; j++) a[i][j] -= factor * a[k][j];
      for (let j = 0; j <= k; j++) inverse[i][j] -= factor * inverse[k][j];
    }
  }
  return inverse.map((row, i) => row.map((x) => x / Math.sqrt(a[i][i])));
}
