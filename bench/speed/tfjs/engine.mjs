// TensorFlow.js's side of each kind of work. Its three back ends here are all synchronous.
import { inputs, joined } from '../inputs.mjs';
import { timer } from '../timing.mjs';
import { algebra } from './algebra.mjs';
import { autodiff } from './autodiff.mjs';
import { byHand } from './by-hand.mjs';
import { loadTfjs, take } from './load.mjs';

const STYLES = { autodiff, byHand };

function training(tf, work, input, style) {
  const { projectTangent, retract } = algebra(tf);
  const data = tf.tensor(input.data.data, input.data.shape);
  const parameters = input.parameters.map((x) => tf.variable(tf.tensor(x.data, x.shape)));
  const losses = STYLES[style](tf, input.lengthscale);
  const objective = work === 'points' ? losses.points(data) : losses[work];
  const adam = tf.train.adam(input.learningRate, 0.9, 0.999, 1e-8);

  function step() {
    const rows = input.nextRows?.();
    const batch = rows && data.gather(tf.tensor1d(new Int32Array(rows), 'int32'));
    const { loss, gradients } = objective(parameters, batch);
    if (work === 'linear') gradients[0] = projectTangent(parameters[0], gradients[0]);
    adam.applyGradients(gradients.map((tensor, i) => ({ name: parameters[i].name, tensor })));
    if (work === 'linear') parameters[0].assign(retract(parameters[0]));
    return { loss, gradients };
  }

  const read = (tensors) => joined(tensors.map((tensor) => tensor.dataSync()));
  return {
    sample: timer(() => tf.tidy(() => void step())),
    result() {
      const { loss, gradients } = tf.tidy(step);
      return { loss: read([loss]), gradient: read(gradients), parameters: read(parameters) };
    },
  };
}

// From typed arrays to a typed array, like `gram`.
function grams(tf, { a, b, shape, kernel }) {
  const { lift, distances } = algebra(tf);
  const gain = 1 / (2 * kernel.lengthscale ** 2);
  const run = () =>
    take(tf, () => {
      const [x, y] = [a, b].map((side) => tf.tensor(side, shape[0] > 1 ? shape : shape.slice(1)));
      return kernel.type === 'gaussian'
        ? distances(x, lift(y), -gain).exp()
        : distances(x, lift(y), gain, 1).rsqrt();
    });
  return { sample: timer(run), result: () => ({ values: run() }) };
}

function product(tf, { a, b, transposeA, transposeB }) {
  const operands = [a, b].map(({ data, shape }) => tf.tensor(data, shape));
  const run = () => tf.matMul(...operands, transposeA, transposeB);
  return { sample: timer(() => run().dispose()), result: () => ({ values: run().dataSync() }) };
}

// Each stage's number of steps, times the time of one.
function extrapolated(tf, stages, style) {
  const timed = stages.map(({ work, shape }) => training(tf, work, inputs[work](shape), style));
  return {
    async sample() {
      let total = 0;
      for (const [i, { steps }] of stages.entries()) total += steps * (await timed[i].sample());
      return total;
    },
  };
}

/** TensorFlow.js on one back end as an engine, or undefined if it is missing. */
export async function open({ backend, ...limits }) {
  const tf = await loadTfjs(backend, limits);
  if (!tf) return undefined;
  tf.engine().startScope();
  return {
    works: {
      points: (input, style) => training(tf, 'points', input, style),
      linear: (input, style) => training(tf, 'linear', input, style),
      neural: (input, style) => training(tf, 'neural', input, style),
      gram: (input) => grams(tf, input),
      gemm: (input) => product(tf, input),
      recipe: ({ stages }, style) => extrapolated(tf, stages, style),
    },
    clear() {
      tf.engine().endScope();
      tf.disposeVariables();
      tf.engine().startScope();
    },
  };
}
