import { sumOf } from '../../data/arithmetic';
import type { Stream } from '../../device/stream';
import { solve } from '../../math/matrices';
import type { Slots } from '../select/selection';

/** No row weighs less than this share of its class's mean weight, so none is there for nothing. */
export const FLOOR = 0.1;

/** Pulls the weights towards the slots' own, and keeps the system well posed. Over the kernel's size. */
const RIDGE = 1e-4;

/** After this many rounds, no weight leaves the floor again, so the search cannot go in circles. */
const FREE_ROUNDS = 12;

/** A set's MMD², less a constant, as wᵀ gram w - 2 wᵀ embedding. */
export interface Quadratic {
  gram: Float64Array;
  embedding: Float64Array;
}

// The step in the `free` weights that takes a slope of g to its least, while each class gains its `gaps`.
// With classes as the columns of A, it is K⁻¹(Aλ - g), where Aᵀ K⁻¹ A λ = gaps + Aᵀ K⁻¹ g.
async function newtonStep(
  stream: Stream,
  gram: Float64Array,
  slope: Float64Array,
  free: number[],
  { codes }: Slots,
  gaps: Float64Array,
) {
  const m = codes.length;
  const count = free.length;
  const classes = gaps.length;
  const k = new Float64Array(count ** 2);
  const a = new Float64Array(count * classes);
  for (const [i, slot] of free.entries()) {
    for (let j = 0; j < count; j++) k[i * count + j] = gram[slot * m + free[j]];
    a[i * classes + codes[slot]] = 1;
  }
  const step = new Float64Array(count);
  const levels = new Float64Array(classes);
  await stream.scope(() => {
    const whitener = stream.invertCholesky(stream.upload(k, count));
    const [wa, wg] = [
      stream.upload(a, classes),
      stream.upload(Float64Array.from(free, (slot) => slope[slot])),
    ].map((x) => stream.gemm(whitener, x));
    const right = stream.gemm(wa, wg, { transposeA: true, beta: 1, out: stream.upload(gaps) });
    const lambda = solve(
      stream,
      stream.invertCholesky(stream.gemm(wa, wa, { transposeA: true })),
      right,
    );
    const out = stream.gemm(whitener, stream.gemm(wa, lambda, { beta: -1, out: wg }), {
      transposeA: true,
    });
    return Promise.all([stream.readFinite(out, step), stream.readFinite(lambda, levels)]);
  });
  return { step, levels };
}

// The same problem for weights that sum to 1, with the kernel centred on the rows and lifted by a constant.
// That makes the energy kernel's matrix positive definite too.
function centred({ gram, embedding }: Quadratic, lift: number): Quadratic {
  const m = embedding.length;
  const means = embedding.map((_, i) => sumOf(gram.subarray(i * m, (i + 1) * m)) / m);
  const constant = sumOf(means) / m + lift;
  return {
    gram: gram.map((k, at) => k - means[Math.floor(at / m)] - means[at % m] + constant),
    embedding: embedding.map((value, i) => value - means[i]),
  };
}

/**
 * The weights with the least MMD that keep each class's mass, and are all above a floor. It is block
 * pivoting: solve for the free weights, put those that fall below the floor on it, and free those
 * that would rise from it.
 */
export async function bestWeights(
  stream: Stream,
  problem: Quadratic,
  slots: Slots,
): Promise<Float64Array> {
  const { codes, weights: start } = slots;
  const m = codes.length;
  const size = Math.max(...problem.embedding.map(Math.abs), 1);
  const { gram, embedding } = centred(problem, size);
  const ridge = RIDGE * size;
  for (let i = 0; i < m; i++) gram[i * (m + 1)] += ridge;
  const slopeAt = (w: Float64Array) =>
    w.map((_, i) => {
      let sum = -embedding[i] - ridge * start[i];
      for (let j = 0; j < m; j++) sum += gram[i * m + j] * w[j];
      return sum;
    });
  const byClass = (values: Float64Array) => {
    const sums = new Float64Array(codes[m - 1] + 1);
    for (const [slot, code] of codes.entries()) sums[code] += values[slot];
    return sums;
  };
  const masses = byClass(start);
  const counts = byClass(start.map(() => 1));
  const floors = start.map((_, slot) => (FLOOR * masses[codes[slot]]) / counts[codes[slot]]);

  const weights = start.slice();
  let free = [...codes.keys()];
  for (let round = 0; ; round++) {
    const gaps = byClass(weights).map((mass, code) => masses[code] - mass);
    const { step, levels } = await newtonStep(stream, gram, slopeAt(weights), free, slots, gaps);
    for (const [i, slot] of free.entries()) weights[slot] += step[i];
    const [slope, was] = [slopeAt(weights), new Set(free)];
    free = [...codes.keys()].filter((slot) =>
      was.has(slot)
        ? weights[slot] >= floors[slot]
        : round < FREE_ROUNDS && slope[slot] < levels[codes[slot]],
    );
    if (free.length === was.size && free.every((slot) => was.has(slot))) return weights;
    weights.set(weights.map((weight, slot) => Math.max(weight, floors[slot])));
  }
}
