import assert from 'node:assert/strict';
import fc from 'fast-check';
import { expectClose, onDevice, property, sizes } from '../../support/device.mjs';
import {
  identity,
  mapCells,
  multiply,
  normalRows,
  rowsOf,
  transpose,
} from '../../support/numbers.mjs';

const rowsFrom = (data, columns) => rowsOf({ data, shape: [data.length / columns, columns] });

/** Declares the tests of GEMM and of what is built on it. */
export function testMatrices(test, device) {
  const flags = {
    transposeA: fc.boolean(),
    transposeB: fc.boolean(),
    wide: fc.boolean(),
    beta: fc.constantFrom(0, 1, -0.5),
  };
  test(
    'gemm agrees with plain loops at any shape, transposition and type',
    property(
      device,
      { m: sizes(200), n: sizes(150), k: sizes(300), ...flags },
      40,
      async (input, { stream, put, get }) => {
        const { seed, m, n, k, transposeA, transposeB, wide, beta } = input;
        const Type = wide ? Float64Array : Float32Array;
        const [a, b, c] = [
          normalRows(seed, m, k),
          normalRows(seed + 1, k, n),
          normalRows(seed + 2, m, n),
        ];
        const out = put(beta === 0 ? mapCells(c, () => NaN) : c, Type);
        stream.gemm(
          put(transposeA ? transpose(a) : a, Type),
          put(transposeB ? transpose(b) : b, Type),
          { transposeA, transposeB, alpha: 2, beta, out },
        );
        expectClose(
          await get(out),
          mapCells(multiply(a, b), (x, j, i) => 2 * x + beta * c[i][j]),
          wide ? 1e-13 : 1e-5,
          Math.sqrt(k) + 1,
        );
      },
    ),
  );

  test('work on the side reads a stream, and hands back the tensors of its result alone', (t) =>
    onDevice(device, async ({ stream, put, get }) => {
      const x = put([[1, 2, 3]]);
      const dropped = [];
      const times = (factor) =>
        stream.aside(async (own) => {
          dropped.push(own.scale(factor, x));
          return { parts: [own.copy(dropped.at(-1))] };
        });
      const [twice, thrice] = await Promise.all([2, 3].map(times));
      t.deepEqual(
        Array.from(await get(stream.map('add', twice.parts[0], thrice.parts[0]))),
        [5, 10, 15],
      );
      t.throws(() => stream.copy(dropped[0]), { message: /no such buffer/ });
    }));

  test(
    'invertCholesky gives the lower triangular M with M A Mᵀ = I',
    property(device, { size: sizes(140) }, 12, async ({ seed, size }, { stream, put, get }) => {
      const root = normalRows(seed, size, size + 5);
      const a = multiply(root, transpose(root));
      const inverse = rowsFrom(await get(stream.invertCholesky(put(a, Float64Array))), size);
      expectClose(multiply(multiply(inverse, a), transpose(inverse)), identity(size), 1e-9);
      assert(inverse.every((row, i) => row[i] > 0 && row.slice(i + 1).every((x) => x === 0)));
    }),
  );

  test('invertCholesky marks a matrix that is not positive definite', (t) =>
    onDevice(device, async ({ stream, put }) => {
      const a = put(
        [
          [1, 2],
          [2, 1],
        ],
        Float64Array,
      );
      t.false(await stream.readInto(stream.invertCholesky(a), new Float64Array(4)));
    }));

  const tall = { columns: sizes(70), extra: sizes(200) };
  test(
    'retract gives the Q of a QR factorisation with a positive diagonal',
    property(device, tall, 12, async ({ seed, columns, extra }, { stream, put, get }) => {
      const a = normalRows(seed, columns + extra, columns);
      const q = rowsFrom(await get(stream.retract(put(a))), columns);
      const r = multiply(transpose(q), a);
      expectClose(multiply(transpose(q), q), identity(columns), 1e-6);
      expectClose(
        multiply(
          q,
          mapCells(r, (x, j, i) => (j < i ? 0 : x)),
        ),
        a,
      );
      assert(r.every((row, i) => row[i] > 0));
    }),
  );

  test(
    'projectTangent subtracts V sym(Vᵀ G)',
    property(device, tall, 8, async ({ seed, columns, extra }, { stream, put, get }) => {
      const [v, g] = [seed, seed + 1].map((s) => normalRows(s, columns + extra, columns));
      const overlap = multiply(transpose(v), g);
      const normal = multiply(
        v,
        mapCells(overlap, (x, j, i) => (x + overlap[j][i]) / 2),
      );
      expectClose(
        await get(stream.projectTangent(put(v), put(g))),
        mapCells(g, (x, j, i) => x - normal[i][j]),
      );
    }),
  );
}
