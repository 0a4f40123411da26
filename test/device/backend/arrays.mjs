import fc from 'fast-check';
import { expectClose, property, sizes } from '../../support/device.mjs';
import {
  dot,
  mapCells,
  multiply,
  normalRows,
  range,
  sum,
  transpose,
} from '../../support/numbers.mjs';

const shape = { rows: sizes(300), columns: sizes(300) };

const MAPS = {
  add: (a, b) => a + b,
  multiply: (a, b) => a * b,
  relu: (a, b) => Math.max(a + b, 0),
  tanh: (a, b) => Math.tanh(a + b),
  reluGradient: (a, b) => (b > 0 ? a : 0),
  tanhGradient: (a, b) => a * (1 - b * b),
  timesExp: (a, b) => a * Math.exp(b),
  cauchyGradient: (a, b) => -a * b * b,
};

/** Declares the tests of the operations that take each element once or twice. */
export function testArrays(test, device) {
  test(
    'gather copies the rows asked for',
    property(device, shape, 10, async ({ seed, rows, columns }, { stream, put, get }) => {
      const x = normalRows(seed, rows, columns);
      const picks = range(rows + 3).map((i) => (7 * i + seed) % rows);
      expectClose(
        await get(stream.gather(put(x), new Uint32Array(picks))),
        picks.map((i) => x[i]),
        0,
      );
    }),
  );

  test(
    'clear zeroes a view and nothing around it',
    property(device, shape, 5, async ({ seed, rows, columns }, { stream, put, get }) => {
      const x = normalRows(seed, rows + 2, columns);
      const tensor = put(x, seed % 2 ? Float32Array : Float64Array);
      stream.clear(tensor.slice(1, rows));
      expectClose(
        await get(tensor),
        mapCells(x, (value, _, i) => (i === 0 || i > rows ? value : 0)),
        0,
      );
    }),
  );

  test(
    'rescale shifts in float64 before it narrows',
    property(device, shape, 10, async ({ seed, rows, columns }, { stream, put, get }) => {
      const x = normalRows(seed, rows, columns);
      const [gain, after] = normalRows(seed + 1, 2, columns);
      const far = put(
        mapCells(x, (value) => value + 1e8),
        Float64Array,
      );
      const coefficients = put([gain.map(() => 1e8), gain, after], Float64Array);
      expectClose(
        await get(stream.rescale(far, coefficients)),
        mapCells(x, (value, j) => value * gain[j] + after[j]),
        1e-6,
      );
      expectClose(await get(stream.copy(put(x), stream.empty(rows, columns, 'float64'))), x, 0);
    }),
  );

  test(
    'rescale bends a column by asinh, or back by sinh, and follows the tangent past its reach',
    property(device, shape, 10, async ({ seed, rows, columns }, { stream, put, get }) => {
      const x = normalRows(seed, rows, columns);
      const bends = x[0].map((_, j) => [2, -2, 0][j % 3]);
      const all = (value) => bends.map(() => value);
      const curves = [
        [(u) => Math.asinh(2 * u) / 2, 1 / Math.sqrt(5)],
        [(u) => Math.sinh(2 * u) / 2, Math.cosh(2)],
        [(u) => u, 1],
      ];
      const expected = mapCells(x, (value, j) => {
        const [curve, slope] = curves[j % 3];
        const [u, end] = [3 * (value - 0.5), Math.sign(value - 0.5)];
        return 7 + (Math.abs(u) <= 1 ? curve(u) : curve(end) + slope * (u - end));
      });
      const coefficients = put([all(0.5), all(3), all(7), bends, all(1)], Float64Array);
      expectClose(await get(stream.rescale(put(x), coefficients)), expected, 1e-6);
    }),
  );

  test(
    'moments add weighted sums about the pivot, and track the range',
    property(
      device,
      { ...shape, weighted: fc.boolean(), wide: fc.boolean() },
      10,
      async ({ seed, rows, columns, weighted, wide }, { stream, put, get }) => {
        const x = normalRows(seed, rows, columns);
        const weights = weighted ? normalRows(seed + 1, 1, rows)[0].map(Math.abs) : undefined;
        const ones = x[0].map(() => 1);
        const running = put([x[0], ones, ones, x[0], x[0]], Float64Array);
        stream.moments(put(x, wide ? Float64Array : Float32Array), put(weights), running);
        const each = (figure) => transpose(x).map(figure);
        const power = (k) =>
          each(
            (column) => 1 + sum(column.map((v, i) => (weights?.[i] ?? 1) * (v - column[0]) ** k)),
          );
        expectClose(
          await get(running),
          [x[0], power(1), power(2), each((c) => Math.min(...c)), each((c) => Math.max(...c))],
          1e-12,
        );
      },
    ),
  );

  for (const [name, formula] of Object.entries(MAPS)) {
    test(
      `the ${name} map takes a matrix, a row or a column`,
      property(
        device,
        { rows: sizes(70), columns: sizes(70) },
        4,
        async ({ seed, rows, columns }, { stream, put, get }) => {
          const a = normalRows(seed, rows, columns, 3);
          for (const [height, width] of [
            [rows, columns],
            [1, columns],
            [rows, 1],
            [1, 1],
          ]) {
            const b = normalRows(seed + 1, height, width);
            const expected = mapCells(a, (x, j, i) => formula(x, b[i % height][j % width]));
            expectClose(await get(stream.map(name, put(a), put(b))), expected, 1e-6, 100);
          }
        },
      ),
    );
  }

  test(
    'the cauchy map takes a sharpness for each column',
    property(device, shape, 5, async ({ seed, rows, columns }, { stream, put, get }) => {
      const [a, b] = [rows, 1].map((height) =>
        mapCells(normalRows(seed + height, height, columns, 3), (x) => x * x),
      );
      expectClose(
        await get(stream.map('cauchy', put(a), put(b))),
        mapCells(a, (x, j) => 1 / (1 + x * b[0][j])),
      );
    }),
  );

  test(
    "softmaxError gives each row's chances less its label's 1, however large the logits",
    property(device, shape, 10, async ({ seed, rows, columns }, { stream, put, get }) => {
      const logits = mapCells(normalRows(seed, rows, columns, 3), (x, _, i) =>
        Math.fround(x + 100 * (i % 3)),
      );
      const labels = range(rows).map((i) => [(i + seed) % columns]);
      const totals = logits.map((row) => sum(row.map(Math.exp)));
      expectClose(
        await get(stream.softmaxError(put(logits), put(labels))),
        mapCells(logits, (x, j, i) => Math.exp(x) / totals[i] - Number(j === labels[i][0])),
        1e-5,
        1,
      );
    }),
  );

  test(
    'combine works in place',
    property(device, shape, 5, async ({ seed, rows, columns }, { stream, put, get }) => {
      const [a, b] = [seed, seed + 1].map((s) => normalRows(s, rows, columns));
      const out = put(a);
      expectClose(
        await get(stream.combine(2, out, -3, put(b), out)),
        mapCells(a, (x, j, i) => 2 * x - 3 * b[i][j]),
      );
    }),
  );

  test(
    'squaredNorms gives each row its own',
    property(device, shape, 10, async ({ seed, rows, columns }, { stream, put, get }) => {
      const x = normalRows(seed, rows, columns);
      expectClose(
        await get(stream.squaredNorms(put(x))),
        x.map((row) => dot(row, row)),
      );
    }),
  );

  test(
    'addDots sums in float64 and adds to its output',
    property(
      device,
      { rows: sizes(5), others: sizes(3), columns: sizes(9000) },
      10,
      async ({ seed, rows, others, columns }, { stream, put, get }) => {
        const [a, b, start] = [
          normalRows(seed, rows, columns),
          normalRows(seed + 1, others, columns),
          normalRows(seed + 2, rows, others),
        ];
        const expected = mapCells(multiply(a, transpose(b)), (x, j, i) => start[i][j] - 0.5 * x);
        expectClose(
          await get(stream.addDots(put(a), put(b), put(start, Float64Array), -0.5)),
          expected,
          1e-12,
          columns,
        );
      },
    ),
  );

  test(
    'adam follows its published update',
    property(device, { size: sizes(20000) }, 5, async ({ seed, size }, { stream, put, get }) => {
      const [start, ...gradients] = normalRows(seed, 4, size);
      const [x, state] = [put([start]), stream.zeros(2, size)];
      gradients.forEach((gradient, i) => stream.adam(i + 1, 0.1, x, put([gradient]), state));
      const expected = start.map((value, k) => {
        let [m, v] = [0, 0];
        for (const [i, { [k]: g }] of gradients.entries()) {
          [m, v] = [0.9 * m + 0.1 * g, 0.999 * v + 0.001 * g * g];
          value -=
            (0.1 * m) / (1 - 0.9 ** (i + 1)) / (Math.sqrt(v / (1 - 0.999 ** (i + 1))) + 1e-8);
        }
        return value;
      });
      expectClose(await get(x), expected);
    }),
  );
}
