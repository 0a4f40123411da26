// Seeded inputs, which come out the same in every contender's process.
import { Random } from '../../dist/math/random.js';

/** Independent numbers with mean 0. At deviation 1, the median heuristic is near √columns. */
export function noise(purpose, rows, columns, deviation = 1) {
  const random = new Random(0, purpose);
  const data = new Float32Array(rows * columns);
  const width = deviation * Math.sqrt(12);
  for (let i = 0; i < data.length; i++) data[i] = width * (random.uniform() - 0.5);
  return { data, shape: [rows, columns] };
}

/** Arrays, end to end. */
export function joined(arrays) {
  const all = new Float32Array(arrays.reduce((sum, { length }) => sum + length, 0));
  let end = 0;
  for (const array of arrays) all.set(array, (end += array.length) - array.length);
  return all;
}

// The cosine transform's first columns, which are orthonormal.
function cosines(rows, columns) {
  const data = new Float32Array(rows * columns).map((_, at) => {
    const [i, j] = [Math.floor(at / columns), at % columns];
    return Math.sqrt(2 / rows) * Math.cos((Math.PI * (i + 0.5) * (j + 1)) / rows);
  });
  return { data, shape: [rows, columns] };
}

function lesson({ n, d, batch }) {
  const batches = new Random(0, 'batches').batches(n, batch);
  return {
    data: noise('data', n, d),
    nextRows: () => batches.next().value,
    lengthscale: Math.sqrt(d),
    learningRate: 0.001,
  };
}

/** For each kind of work, its inputs at a shape. */
export const inputs = {
  points: ({ n, m, p }) => ({
    data: noise('data', n, p),
    parameters: [noise('points', m, p)],
    lengthscale: Math.sqrt(p),
    learningRate: 0.01,
  }),

  linear: (shape) => ({ ...lesson(shape), parameters: [cosines(shape.d, shape.p)] }),

  neural(shape) {
    const widths = [shape.d, shape.hidden, shape.p, shape.hidden, shape.d];
    const parameters = widths
      .slice(1)
      .flatMap((width, i) => [
        noise(`weight ${i}`, widths[i], width, 1 / Math.sqrt(widths[i])),
        noise(`bias ${i}`, 1, width, 0.01),
      ]);
    return { ...lesson(shape), parameters };
  },

  gram: ({ pairs, rows, d, type, stacked }) => ({
    stacked,
    a: noise('a', pairs * rows, d).data,
    b: noise('b', pairs * rows, d).data,
    shape: [pairs, rows, d],
    kernel: { type, lengthscale: Math.sqrt(d) },
  }),

  gemm: ({ a, b, ...flags }) => ({ a: noise('a', ...a), b: noise('b', ...b), ...flags }),

  compress: ({ n, d, options }) => ({ data: noise('data', n, d), options }),
};
