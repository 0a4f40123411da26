import { info } from 'bilateral-compression';
import { loadTfjs, take } from '../speed/tfjs/load.mjs';

/** A linear encoder in tfjs-node, its scaling folded into one product and one sum, if it is there. */
export async function peerEncoder(model, columns) {
  const tf = await loadTfjs('tensorflow', info());
  if (!tf) return undefined;
  // The map is affine, so the origin and a step along each axis give it away.
  const step = 256;
  const probes = tf.eye(columns + 1, columns).mul(step);
  const { data, shape } = await model.encode(probes);
  const [moved, bias] = tf.tensor(data, shape).split([columns, 1]);
  const weights = moved.sub(bias).div(step);
  return (row) => take(tf, () => tf.tensor(row, [1, columns]).matMul(weights).add(bias));
}
