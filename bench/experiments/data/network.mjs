import { dot } from './rows.mjs';

/**
 * A random dense network, as a function of one row. Its weights have variance 1 / inputs, it has no
 * biases, and `activation` follows every layer but the last.
 */
export function randomNetwork(random, widths, activation = Math.tanh) {
  const layers = widths.slice(1).map((outputs, layer) => {
    const inputs = widths[layer];
    const unit = () => Float64Array.from({ length: inputs }, () => random.normal() / inputs ** 0.5);
    return Array.from({ length: outputs }, unit);
  });
  const apply = (units, x) => units.map((weights) => dot(weights, x));
  return (row) => {
    let hidden = row;
    for (const units of layers.slice(0, -1)) hidden = apply(units, hidden).map(activation);
    return Float32Array.from(apply(layers.at(-1), hidden));
  };
}
