import { info } from 'bilateral-compression';
import { Encoder } from '../../dist/data/schema/encoding/encode.js';
import { decodeSafetensors } from '../../dist/model/file/safetensors.js';
import { loadTfjs, take } from '../speed/tfjs/load.mjs';

// A linear encoder is affine, so the origin and a step along each axis give it away.
async function affineOf(tf, model, columns, view) {
  const step = 256;
  const { data, shape } = await model.encode(tf.eye(columns + 1, columns).mul(step));
  const [moved, bias] = (view ? tf.tensor(data, shape).matMul(view) : tf.tensor(data, shape)).split(
    [columns, 1],
  );
  const weights = moved.sub(bias).div(step);
  return (row) => tf.tensor(row, [1, columns]).matMul(weights).add(bias);
}

/** A linear encoder in tfjs-node, its scaling folded into one product and one sum, if it is there. */
export async function peerEncoder(model, columns) {
  const tf = await loadTfjs('tensorflow', info());
  const encode = tf && (await affineOf(tf, model, columns));
  return encode && ((row) => take(tf, () => encode(row)));
}

/** The mean of a set's predictor in tfjs-node, if it is there. A record becomes numbers as it does in the library. */
export async function peerPredictor(model, predictor) {
  const tf = await loadTfjs('tensorflow', info());
  if (!tf) return undefined;
  const encoder = new Encoder(model.autoencoder.layout);
  const row = new Float32Array(encoder.names.length);
  const tensors = decodeSafetensors(Buffer.from(await predictor.toBytes())).tensors();
  const [points, coefficients, view] = ['points', 'coefficients', 'view'].map(
    (name) =>
      tensors.has(name) &&
      tf.tensor(Float32Array.from(tensors.get(name).data), tensors.get(name).shape),
  );
  const encode = await affineOf(tf, model, row.length, view);
  const [centre, unit] = tensors.get('targetScaling').data;
  const gain = tf.scalar(-0.5 / predictor.settings.lengthscale ** 2);
  return (record) => {
    encoder.write({ rows: 1, cellsOf: ({ name }) => [record[name]], onFault() {} }, row);
    const kernel = () => points.squaredDifference(encode(row)).sum(1).mul(gain).exp();
    return take(tf, () => kernel().dot(coefficients)).map((y) => centre + unit * y);
  };
}
