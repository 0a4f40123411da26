import { algebra } from './algebra.mjs';

/** The same losses by the library's own algebra, with analytic gradients. */
export function byHand(tf, lengthscale) {
  const { product, squaredNorms, lift, distances, forward } = algebra(tf);
  const gain = 1 / lengthscale ** 2;
  const gaussian = (a, liftedB) => distances(a, liftedB, -gain / 2).exp();

  // Row i is the mean over the data of k(zᵢ, x) [x, 1, |x|²]: two products and one exponential.
  const embed = (z, lifted) => product(gaussian(z, lifted), lifted).div(lifted.shape[0]);

  function mmdLoss(z, liftedData) {
    const [m, p] = z.shape;
    const [own, cross] = [embed(z, lift(z)), embed(z, liftedData)];
    const [pull, witness] = own.sub(cross).split([p, 1, 1], 1);
    return {
      loss: witness.sub(cross.slice([0, p], [m, 1])).mean(),
      gradient: pull.sub(z.mul(witness)).mul((2 * gain) / m),
    };
  }

  return {
    points(data) {
      const lifted = lift(data);
      return ([z]) => {
        const { loss, gradient } = mmdLoss(z, lifted);
        return { loss, gradients: [gradient] };
      };
    },

    // With z = xV, e = exp(-(|x|² - |z|²) / 2 lengthscale²) and w = ½ - e, the loss is the mean of
    // (wᵢ + wⱼ) k(zᵢ, zⱼ).
    linear([basis], x) {
      const z = product(x, basis);
      const [rows, p] = z.shape;
      const kept = tf.exp(
        squaredNorms(z)
          .sub(squaredNorms(x))
          .mul(gain / 2),
      );
      const w = tf.sub(0.5, kept);
      const sides = tf.concat([z, tf.onesLike(w), z.mul(w), w], 1);
      const [kz, k1, kwz, kw] = product(gaussian(z, lift(z)), sides).split([p, 1, p, 1], 1);
      const mass = k1.mul(w).add(kw);
      const pull = kz.mul(w).add(kwz);
      const slope = pull.sub(z.mul(k1.mul(kept).add(mass))).mul((2 * gain) / rows ** 2);
      return {
        loss: mass.sum().div(rows ** 2),
        gradients: [product(x, slope, { transposeA: true })],
      };
    },

    neural(parameters, x) {
      const values = forward(x, parameters);
      const errors = values[4].sub(x);
      const { loss, gradient } = mmdLoss(values[4], lift(x));
      let delta = gradient.add(errors.mul(2 / x.size));
      const gradients = [];
      for (let layer = 3; layer >= 0; layer--) {
        gradients.unshift(product(values[layer], delta, { transposeA: true }), delta.sum(0, true));
        if (layer > 0) delta = product(delta, parameters[2 * layer], { transposeB: true });
        if (layer % 2 === 1) delta = delta.mul(values[layer].sign());
      }
      return { loss: loss.add(errors.square().mean()), gradients };
    },
  };
}
