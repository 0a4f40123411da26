import { sumOf } from '../../data/arithmetic';
import type { Stream } from '../../device/stream';
import { solve } from '../../math/matrices';
import type { Seats } from '../select/selection';

/** No row weighs less than this share of its class's mean weight, so none is there for nothing. */
export const FLOOR = 0.1;

/** Pulls the weights towards the seats' own, and keeps the system well posed. Over the kernel's size. */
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
  { codes }: Seats,
  gaps: Float64Array,
) {
  const [m, count, classes] = [codes.length, free.length, gaps.length];
  const [k, a] = [new Float64Array(count ** 2), new Float64Array(count * classes)];
  for (const [i, seat] of free.entries()) {
    for (let j = 0; j < count; j++) k[i * count + j] = gram[seat * m + free[j]];
    a[i * classes + codes[seat]] = 1;
  }
  const [step, levels] = [new Float64Array(count), new Float64Array(classes)];
  await stream.scope(() => {
    const whitener = stream.invertCholesky(stream.upload(k, count));
    const [wa, wg] = [
      stream.upload(a, classes),
      stream.upload(Float64Array.from(free, (seat) => slope[seat])),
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
    embedding: embedding.map((own, i) => own - means[i]),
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
  seats: Seats,
): Promise<Float64Array> {
  const { codes, weights: start } = seats;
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
    for (const [seat, code] of codes.entries()) sums[code] += values[seat];
    return sums;
  };
  const [masses, counts] = [byClass(start), byClass(start.map(() => 1))];
  const floors = start.map((_, seat) => (FLOOR * masses[codes[seat]]) / counts[codes[seat]]);

  const weights = start.slice();
  let free = [...codes.keys()];
  for (let round = 0; ; round++) {
    const gaps = byClass(weights).map((mass, code) => masses[code] - mass);
    const { step, levels } = await newtonStep(stream, gram, slopeAt(weights), free, seats, gaps);
    for (const [i, seat] of free.entries()) weights[seat] += step[i];
    const [slope, was] = [slopeAt(weights), new Set(free)];
    free = [...codes.keys()].filter((seat) =>
      was.has(seat)
        ? weights[seat] >= floors[seat]
        : round < FREE_ROUNDS && slope[seat] < levels[codes[seat]],
    );
    if (free.length === was.size && free.every((seat) => was.has(seat))) return weights;
    weights.set(weights.map((weight, seat) => Math.max(weight, floors[seat])));
  }
}
