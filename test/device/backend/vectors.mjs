// Values from JAX's automatic differentiation in float64; see fixtures/make_vectors.py.
import { readFileSync } from 'node:fs';
import { gram, medianHeuristic, mmd, mmdGradient } from 'bilateral-compression';
import { linearLearner } from '../../../dist/method/autoencoder/linear.js';
import { codecOf } from '../../../dist/method/autoencoder/codec.js';
import { parametersOf } from '../../../dist/plan/design.js';
import { neuralLearner } from '../../../dist/method/autoencoder/neural.js';
import { addMmdLoss } from '../../../dist/math/kernel/embedding.js';
import { Adam } from '../../../dist/math/optimize/adam.js';
import { descend } from '../../../dist/math/optimize/descend.js';
import { Trace } from '../../../dist/math/optimize/trace.js';
import { criterionOf } from '../../../dist/method/points/criterion.js';
import { onDevice } from '../../support/device.mjs';
import { close, mapCells } from '../../support/numbers.mjs';

const vectors = JSON.parse(
  readFileSync(new URL('../../fixtures/vectors.json', import.meta.url), 'utf8'),
);
const { x, xTargets, z, zTargets, weights, v, step, encoder, decoder, latent } = vectors.inputs;
const network = { type: 'neural', hidden: [6], activation: 'relu' };

const jointOf = ({ kernel, responseKernel }) => ({
  kernel,
  responseKernel: responseKernel ?? undefined,
});
const sampleOf = (put, points, responses) => ({
  points: put(points),
  responses: put(responses),
  mass: points.length,
});

/** Declares the tests against the reference vectors. */
export function testVectors(test, device) {
  const deviceTest = (title, body) =>
    test(title, (t) => onDevice(device, (tools) => body(t, tools)));

  test('the median heuristic matches the reference', async (t) => {
    close(t, await medianHeuristic(x, { device }), vectors.medianHeuristic, 1e-6);
  });

  for (const [i, { kernel, expected }] of vectors.gram.entries()) {
    test(`gram matches reference ${i}`, async (t) =>
      close(t, await gram(x, z, { kernel, device }), expected, 1e-6));
  }

  for (const [i, entry] of vectors.mmdGradient.entries()) {
    test(`mmd and mmdGradient match reference ${i}`, async (t) => {
      const options = { ...jointOf(entry), device };
      const data = {
        points: x,
        ...(entry.responseKernel && { targets: xTargets }),
        ...(entry.weighted && { weights }),
      };
      const at = { points: z, ...(entry.responseKernel && { targets: zTargets }) };
      const { loss, gradient, targetGradient } = await mmdGradient(data, at, options);
      close(t, await mmd(data, at, options), entry.mmd, 2e-6);
      // The loss is a difference of terms as large as MMD², and may itself be near 0.
      close(t, loss, entry.loss, 1e-6, Math.max(Math.abs(entry.loss), entry.mmd ** 2));
      close(t, gradient, entry.gradient);
      close(t, targetGradient ?? [], entry.targetGradient ?? []);
    });
  }

  for (const [i, entry] of vectors.rmmdGradient.entries()) {
    deviceTest(
      `the linear RMMD and its tangent gradient match reference ${i}`,
      async (t, { stream, put, get }) => {
        const loss = stream.zeros(1, 1, 'float64');
        const gradient = linearLearner(stream, jointOf(entry), put(v)).gradient(
          sampleOf(put, x, xTargets),
          loss,
        );
        close(t, await get(loss), entry.loss, 2e-6);
        close(t, await get(gradient), entry.gradient);
      },
    );
  }

  for (const [i, entry] of vectors.neuralGradient.entries()) {
    deviceTest(
      `the neural loss and its gradient match reference ${i}`,
      async (t, { stream, put, get }) => {
        const loss = stream.zeros(1, 1, 'float64');
        const parameters = put([[encoder, decoder].flat(Infinity)]);
        const learner = neuralLearner(
          stream,
          jointOf(entry),
          { ...network, ...entry },
          parameters,
          parametersOf(network, 7, 3),
        );
        close(t, await get(learner.gradient(sampleOf(put, x, xTargets), loss)), [
          entry.encoder,
          entry.decoder,
        ]);
        close(t, await get(loss), entry.loss, 2e-6);
      },
    );
  }

  deviceTest(
    'the pull-back loss and its gradient match the reference',
    async (t, { stream, put, get }) => {
      const expected = vectors.pullbackGradient;
      const parameters = [...encoder, ...decoder].flatMap(([weight, bias]) => [
        put(weight),
        put([bias]),
      ]);
      const codec = codecOf(stream, network, 7, parameters);
      const encoded = { points: codec.encode(put(x)), mass: x.length };
      const { emmd } = await criterionOf(
        stream,
        { kernel: expected.kernel, latentKernel: 'pullback' },
        encoded,
        { ...codec, decodeAll: codec.decode },
      );
      const [loss, gradient] = [stream.zeros(1, 1, 'float64'), stream.zeros(5, 3)];
      emmd(sampleOf(put, latent), loss, { gradient });
      close(t, await get(loss), expected.loss, 2e-6);
      close(t, await get(gradient), expected.gradient);
    },
  );

  deviceTest(
    'tangent projection and retraction match the reference',
    async (t, { stream, put, get }) => {
      close(t, await get(stream.projectTangent(put(v), put(step))), vectors.projectTangent, 1e-6);
      close(
        t,
        await get(stream.retract(put(mapCells(v, (value, j, i) => value + step[i][j])))),
        vectors.retract,
        1e-6,
      );
    },
  );

  deviceTest(
    'Adam on the Stiefel manifold follows the reference run',
    async (t, { stream, put, get }) => {
      const run = vectors.stiefelAdam;
      const learner = linearLearner(stream, jointOf(run), put(v));
      const adam = new Adam(stream, learner.parameters, () => run.learningRate);
      for (let i = 0; i < run.steps; i++) {
        adam.step(learner.gradient(sampleOf(put, x, xTargets), stream.zeros(1, 1, 'float64')));
        learner.constrain();
      }
      close(t, await get(learner.parameters), run.expected);
    },
  );

  deviceTest('Adam on points follows the reference run', async (t, { stream, put, get }) => {
    const run = vectors.pointsAdam;
    const [data, set] = [sampleOf(put, x), sampleOf(put, z)];
    const objective = (_, loss, gradient) =>
      addMmdLoss(stream, jointOf(run), data, set, loss, { gradient });
    const trace = new Trace(stream, 'points', run.steps);
    t.is(
      await descend(stream, objective, set.points, trace, {
        learningRate: run.learningRate,
        tolerance: 0,
      }),
      'steps',
    );
    close(t, await get(set.points), run.expected);
  });
}
