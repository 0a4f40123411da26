import { algebra } from './algebra.mjs';

/** The paper's losses as it states them, less their constant terms, with gradients from the tape. */
export function autodiff(tf, lengthscale) {
  const { squaredNorms, forward } = algebra(tf);

  // All scaling is done on the rows, which spares passes over the matrix of pairs.
  const gain = 1 / lengthscale ** 2;
  const halfNorms = (x) => squaredNorms(x).mul(-gain / 2);
  function meanKernel(a, b, halfNormsOfB = halfNorms(b)) {
    const dots = tf.matMul(a.mul(gain), b, false, true);
    return dots
      .add(halfNorms(a))
      .add(halfNormsOfB.reshape([1, -1]))
      .exp()
      .mean();
  }
  const mmdLoss = (set, ...data) => meanKernel(set, set).sub(meanKernel(set, ...data).mul(2));

  function differentiate(loss, parameters) {
    const { value, grads } = tf.valueAndGrads(loss)(parameters);
    return { loss: value, gradients: grads };
  }

  return {
    points(data) {
      const norms = halfNorms(data);
      return (parameters) => differentiate((z) => mmdLoss(z, data, norms), parameters);
    },

    linear: (parameters, x) =>
      differentiate((basis) => mmdLoss(x.matMul(basis).matMul(basis, false, true), x), parameters),

    neural: (parameters, x) =>
      differentiate((...weights) => {
        const rebuilt = forward(x, weights).at(-1);
        return mmdLoss(rebuilt, x).add(tf.squaredDifference(rebuilt, x).mean());
      }, parameters),
  };
}
