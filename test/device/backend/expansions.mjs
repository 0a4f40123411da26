import fc from 'fast-check';
import { expectClose, property, sizes } from '../../support/device.mjs';
import { mapCells, multiply, normalRows, range, sum, transpose } from '../../support/numbers.mjs';

const mapValues = (object, make) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, make(value, key)]));

function problemOf({ seed, rows, columns, width, size, outputs }, classifies) {
  const model = {
    projection: normalRows(seed, columns, width, columns ** -0.5),
    points: normalRows(seed + 1, size, width),
    sharpness: mapCells(normalRows(seed + 2, 1, size, 0.5), Math.exp),
    coefficients: normalRows(seed + 3, size, outputs),
    bias: normalRows(seed + 4, 1, outputs),
    slopes: normalRows(seed + 5, columns, outputs, 0.1),
  };
  const [inputs, straight] = [6, 7].map((s) => normalRows(seed + s, rows, columns));
  const responses = classifies
    ? range(rows).map((i) => [i % outputs])
    : normalRows(seed + 8, rows, outputs);
  return { model, features: { inputs, straight }, responses };
}

function plainExpansion(model, { inputs, straight }) {
  const kernel = multiply(inputs, model.projection).map((z) =>
    model.points.map(
      (c, j) => 1 / (1 + model.sharpness[0][j] * sum(c.map((x, k) => (x - z[k]) ** 2))),
    ),
  );
  const trend = multiply(straight, model.slopes);
  const plus = (f, j, i) => f + model.bias[0][j] + trend[i][j];
  return { kernel, outputs: mapCells(multiply(kernel, model.coefficients), plus) };
}

function plainLoss(model, features, responses, classifies) {
  const lossOf = (f, y) =>
    classifies
      ? Math.log(sum(f.map(Math.exp))) - f[y[0]]
      : sum(f.map((x, j) => (x - y[j]) ** 2)) / 2;
  return sum(plainExpansion(model, features).outputs.map((f, i) => lossOf(f, responses[i])));
}

/** Declares the tests of a kernel expansion and its training. */
export function testExpansions(test, device) {
  const shapeUpTo = (most) => mapValues(most, (bound) => sizes(bound));

  test(
    'expand gives the kernel values and outputs of its formula',
    property(
      device,
      shapeUpTo({ rows: 150, columns: 40, width: 20, size: 70, outputs: 20 }),
      6,
      async (shape, { stream, put, get }) => {
        const { model, features } = problemOf(shape);
        const expected = plainExpansion(model, features);
        const [onDevice, rows] = [model, features].map((all) => mapValues(all, (x) => put(x)));
        const { kernel, outputs } = stream.expand(onDevice, rows);
        expectClose(await get(kernel), expected.kernel);
        expectClose(await get(outputs), expected.outputs, 1e-5, 10);
      },
    ),
  );

  test(
    'descend follows the loss at shapes that span several tiles',
    property(
      device,
      {
        ...shapeUpTo({ rows: 140, columns: 70, width: 70, size: 110, outputs: 70 }),
        classifies: fc.boolean(),
      },
      6,
      async ({ classifies, ...shape }, { stream, put, get }) => {
        const { model, features, responses } = problemOf(shape, classifies);
        const descent = stream.startDescent(
          mapValues(model, (x) => put(x)),
          shape.rows,
        );
        const batch = {
          ...mapValues({ ...features, responses }, (x) => put(x)),
          classes: Number(classifies),
        };
        stream.descend(descent, batch, 1, { ...mapValues(model, () => 0), gains: 0 }, 1);
        const moments = await get(descent.moments);
        let at = 0;
        // Along a random direction in each part, the gradient must give the loss's slope.
        for (const name of ['projection', 'points', 'coefficients', 'bias', 'slopes']) {
          const way = normalRows(shape.seed + 9, model[name].length, model[name][0].length);
          const lossAt = (step) =>
            plainLoss(
              { ...model, [name]: mapCells(model[name], (x, j, i) => x + step * way[i][j]) },
              features,
              responses,
              classifies,
            );
          const terms = way.flat().map((x, k) => 10 * x * moments[at + k]);
          expectClose(
            [sum(terms)],
            [(lossAt(1e-6) - lossAt(-1e-6)) / 2e-6],
            1e-4,
            1 + sum(terms.map(Math.abs)),
          );
          at += 2 * terms.length;
        }
      },
    ),
  );

  test(
    "descend gives Adam the slopes of the loss, and keeps the model at its bare parts' gained values",
    property(
      device,
      {
        ...shapeUpTo({ rows: 20, columns: 5, width: 3, size: 6, outputs: 4 }),
        classifies: fc.boolean(),
      },
      8,
      async ({ classifies, ...shape }, { stream, put, get }) => {
        const { model, features, responses } = problemOf(shape, classifies);
        const slopes = mapValues(model, (part, name) =>
          mapCells(part, (x, j, i) => {
            const lossAt = (value) =>
              plainLoss(
                { ...model, [name]: part.with(i, part[i].with(j, value)) },
                features,
                responses,
                classifies,
              );
            return (lossAt(x + 1e-5) - lossAt(x - 1e-5)) / 2e-5;
          }),
        );
        const inLogarithms = mapValues(slopes, (part, name) =>
          mapCells(part, (g, j, i) => g * model[name][i][j]),
        );
        const { projection, points, coefficients, bias } = slopes;
        const gradients = [
          ...[projection, points, coefficients, bias, slopes.slopes].map((part) => part.flat()),
          inLogarithms.projection.map(sum),
          transpose([...inLogarithms.projection, ...inLogarithms.points]).map(sum),
          inLogarithms.sharpness[0],
        ];

        const descent = stream.startDescent(
          mapValues(model, (x) => put(x)),
          shape.rows,
        );
        const batch = {
          ...mapValues({ ...features, responses }, (x) => put(x)),
          classes: classifies ? shape.outputs : 0,
        };
        stream.descend(descent, batch, 1, { ...mapValues(model, () => 0.2), gains: 0.4 }, 0.5);
        // After one step, Adam's first moment is a tenth of the gradient.
        const moments = Array.from(await get(descent.moments));
        for (const gradient of gradients) {
          const first = moments.splice(0, 2 * gradient.length).slice(0, gradient.length);
          expectClose(
            first.map((x) => 10 * x),
            gradient,
            1e-4,
            1 + Math.max(...gradient.map(Math.abs)),
          );
        }
        const [bare, byColumn, byLatent] = await Promise.all(
          [descent.bareProjection, descent.columnGains, descent.latentGains].map(get),
        );
        expectClose(
          await get(descent.model.projection),
          mapCells(
            model.projection,
            (_, j, i) => bare[i * shape.width + j] * Math.exp(byColumn[i] + byLatent[j]),
          ),
        );
        // Its first step is as long as its rate, wherever there is a slope to follow.
        const moved = await get(descent.model.sharpness);
        for (const [j, slope] of inLogarithms.sharpness[0].entries())
          if (Math.abs(slope) > 1e-3)
            expectClose(
              [moved[j]],
              [model.sharpness[0][j] * Math.exp(-0.1 * Math.sign(slope))],
              1e-4,
            );
      },
    ),
  );
}
