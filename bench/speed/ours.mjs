// The library's side of each kind of work. Steps are those of `train` and `descend`.
import { fileURLToPath } from 'node:url';
import { linearLearner } from '../../dist/method/autoencoder/linear.js';
import { neuralLearner } from '../../dist/method/autoencoder/neural.js';
import { openDevice } from '../../dist/device/device.js';
import { Stream } from '../../dist/device/stream.js';
import * as library from '../../dist/index.js';
import { addMmdLoss } from '../../dist/math/kernel/embedding.js';
import { batchOf } from '../../dist/math/kernel/sample.js';
import { Adam } from '../../dist/math/optimize/adam.js';
import { Trace } from '../../dist/math/optimize/trace.js';
import { joined } from './inputs.mjs';
import { wholeJobs } from './jobs.mjs';
import { timer } from './timing.mjs';

const { configure, gram, gramBatch } = library;

const learners = {
  points: (stream, joint, parameters) => ({
    parameters,
    gradient(data, loss) {
      const gradient = stream.zeros(parameters.rows, parameters.columns);
      const set = { points: parameters, mass: parameters.rows };
      addMmdLoss(stream, joint, data, set, loss, { gradient });
      return gradient;
    },
  }),
  linear: linearLearner,
  neural: (stream, joint, parameters, slots) =>
    neuralLearner(stream, joint, { activation: 'relu', msreWeight: 1 }, parameters, slots),
};

async function training(stream, makeLearner, input) {
  const { parameters, nextRows, lengthscale, learningRate } = input;
  const data = { points: await stream.uploadMatrix(input.data), mass: input.data.shape[0] };
  const flat = joined(parameters.map((matrix) => matrix.data));
  const start = parameters.length > 1 ? { data: flat, shape: [1, flat.length] } : parameters[0];
  const joint = { kernel: { type: 'gaussian', lengthscale } };
  const learner = makeLearner(stream, joint, await stream.uploadMatrix(start), parameters);
  const adam = new Adam(stream, learner.parameters, () => learningRate);
  const trace = new Trace(stream, 'points', Infinity);

  function step(gradientCopy) {
    stream.scope(() => {
      const batch = nextRows ? batchOf(stream, data, nextRows()) : data;
      const gradient = learner.gradient(batch, trace.nextLoss());
      if (gradientCopy) stream.copy(gradient, gradientCopy);
      adam.step(gradient);
      learner.constrain?.();
    });
    return trace.checkpoint();
  }

  return {
    sample: timer(step, () => trace.finish()),
    async result() {
      const gradient = stream.empty(...start.shape);
      await step(gradient);
      await trace.finish();
      return {
        loss: trace.losses,
        gradient: await stream.download(gradient),
        parameters: await stream.download(learner.parameters),
      };
    },
  };
}

function grams({ a, b, shape: [count, rows, d], kernel, stacked }, device) {
  const pairs = Array.from({ length: count }, (_, i) =>
    [a, b].map((x) => ({ data: x.subarray(i * rows * d, (i + 1) * rows * d), shape: [rows, d] })),
  );
  const options = { kernel, device };
  const sides = {
    a: { data: a, shape: [count, rows, d] },
    b: { data: b, shape: [count, rows, d] },
  };
  const run = async () => {
    if (stacked) return [await gramBatch(sides, options)];
    return count > 1 ? gramBatch(pairs, options) : [await gram(...pairs[0], options)];
  };
  return {
    sample: timer(run),
    result: async () => ({ values: joined((await run()).map(({ data }) => data)) }),
  };
}

async function product(stream, { a, b, ...flags }) {
  const operands = [await stream.uploadMatrix(a), await stream.uploadMatrix(b)];
  const out = stream.gemm(...operands, flags);
  return {
    sample: timer(
      () => stream.gemm(...operands, { ...flags, out }),
      () => stream.wait(),
    ),
    result: async () => ({ values: await stream.download(out) }),
  };
}

/** The library as an engine. */
export async function open({ threads, device }) {
  configure({ threads });
  const ready = await openDevice(device);
  let stream = new Stream(ready);
  return {
    works: {
      points: (input) => training(stream, learners.points, input),
      linear: (input) => training(stream, learners.linear, input),
      neural: (input) => training(stream, learners.neural, input),
      gram: (input) => grams(input, device),
      gemm: (input) => product(stream, input),
      ...wholeJobs(library, device, fileURLToPath(new URL('../..', import.meta.url))),
    },
    clear() {
      stream.close();
      stream = new Stream(ready);
    },
  };
}
