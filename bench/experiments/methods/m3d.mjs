import { Network } from '../../../dist/method/autoencoder/network.js';
import { runJob } from '../../../dist/device/job.js';
import { addMmdLoss } from '../../../dist/math/kernel/embedding.js';
import { medianLengthscale } from '../../../dist/math/kernel/median.js';
import { Adam } from '../../../dist/math/optimize/adam.js';

// A ReLU network with no biases, and a function that gives it new random weights.
function randomEncoder(stream, random, widths) {
  const weights = widths.slice(1).map((outputs, layer) => stream.empty(widths[layer], outputs));
  const parameters = weights.flatMap((weight) => [weight, stream.zeros(1, weight.columns)]);
  const redraw = async () => {
    for (const weight of weights) {
      const normals = await random.normals(weight.size, weight.rows ** -0.5, () => stream.pause());
      stream.write(weight, normals);
    }
  };
  return { encoder: new Network(stream, 'relu', parameters), redraw };
}

/**
 * M3D (Zhang and others, 2024), as the paper sets it up. It moves `perClass` points of each class so
 * that random encoders see the same distribution as in batches of that class. `classes` lists each
 * class's rows of the matrix `points`, and the result has the classes in that order.
 */
export function m3d(points, classes, random, options) {
  const { perClass, widths, encoders = 500, steps = 5, batchSize = 128 } = options;
  const draw = (count) =>
    Uint32Array.from(
      classes.flatMap((rows) => Array.from(random.subset(rows.length, count), (i) => rows[i])),
    );
  const byClass = (encoded) => ({
    points: encoded,
    bounds: Uint32Array.from([...classes.keys(), classes.length], (c) => {
      return (c * encoded.rows) / classes.length;
    }),
    mass: encoded.rows,
  });

  return runJob({ device: 'cpu' }, points.data.byteLength, async (stream) => {
    const data = await stream.uploadMatrix(points);
    const set = stream.gather(data, draw(perClass));
    const adam = new Adam(stream, set, () => 0.01);
    const { encoder, redraw } = randomEncoder(stream, random, [data.columns, ...widths]);
    const sample = stream.empty(Math.min(data.rows, 1000), widths.at(-1));

    const step = (kernel) => {
      const batch = encoder.apply(stream.gather(data, draw(batchSize)));
      const layers = encoder.forward(set);
      const gradient = stream.zeros(set.rows, batch.columns);
      const loss = stream.zeros(1, 1, 'float64');
      addMmdLoss(stream, { kernel }, byClass(batch), byClass(layers.at(-1)), loss, { gradient });
      const input = stream.zeros(set.rows, set.columns);
      encoder.backward(layers, gradient, { input });
      adam.step(input);
    };

    for (let i = 0; i < encoders; i++) {
      await redraw();
      const rows = random.subset(data.rows, sample.rows);
      stream.scope(() => stream.copy(encoder.apply(stream.gather(data, rows)), sample));
      const kernel = { type: 'gaussian', lengthscale: await medianLengthscale(stream, [sample]) };
      for (let j = 0; j < steps; j++) stream.scope(() => step(kernel));
    }
    return stream.downloadMatrix(set);
  });
}
