// Kernel thinning (Dwivedi and Mackey), in the form that splits with the target kernel itself, and
// Compress++ (Shetty, Dwivedi and Mackey). Kernel values come from the library's `gram`.
import { rowsOf } from '../data/rows.mjs';
import { gram } from '../library.mjs';

/** The chance of failure that the guarantees allow. */
const DELTA = 0.5;

// Sends one of each pair to each half, the more surely to the half that evens out their embeddings.
function halves(k, members, random) {
  const sides = [[], []];
  const imbalance = new Float64Array(k.length);
  const boldness = Math.sqrt(2 * Math.log((2 * k.length) / DELTA));
  let variance = 0;
  for (let i = 0; i < members.length; i += 2) {
    let [a, b] = [members[i], members[i + 1]];
    const apart = Math.max(k[a][a] + k[b][b] - 2 * k[a][b], 0);
    const threshold = Math.max(Math.sqrt(apart * variance) * boldness, apart);
    if (threshold > 0) {
      variance += apart * Math.max(1 + ((apart - 2 * threshold) * variance) / threshold ** 2, 0);
      const lean = (imbalance[b] - imbalance[a]) / threshold;
      if (random.uniform() < (1 - lean) / 2) [a, b] = [b, a];
    }
    sides[0].push(a);
    sides[1].push(b);
    for (const row of members) imbalance[row] += k[a][row] - k[b][row];
  }
  return sides;
}

// Takes the best of the candidates, and replaces each of its rows in turn by the best other.
function swapped(k, candidates) {
  const target = k.map((row) => row.reduce((a, b) => a + b) / row.length);
  const lossOf = (set) =>
    set.reduce(
      (sum, a) => sum + set.reduce((own, b) => own + k[a][b], 0) / set.length - 2 * target[a],
      0,
    );
  const losses = candidates.map(lossOf);
  const set = candidates[losses.indexOf(Math.min(...losses))];
  const sums = new Float64Array(k.length);
  const taken = new Uint8Array(k.length);
  const add = (row, sign) => {
    taken[row] += sign;
    for (let other = 0; other < sums.length; other++) sums[other] += sign * k[row][other];
  };
  for (const row of set) add(row, 1);
  for (const seat of set.keys()) {
    add(set[seat], -1);
    let least = Infinity;
    for (let row = 0; row < k.length; row++) {
      const cost = sums[row] + k[row][row] / 2 - set.length * target[row];
      if (cost < least && !taken[row]) [set[seat], least] = [row, cost];
    }
    add(set[seat], 1);
  }
  return set;
}

/** Kernel thinning: one in 2^rounds of the rows at `places`. */
export async function thin(points, places, rounds, kernel, random) {
  const rows = places.map((place) => points[place]);
  const k = rowsOf(await gram(rows, rows, { kernel }));
  let candidates = [[...places.keys()]];
  for (let round = 0; round < rounds; round++)
    candidates = candidates.flatMap((members) => halves(k, members, random));
  const evenly = [...places.keys()].filter((i) => i % 2 ** rounds === 0);
  return swapped(k, [evenly, ...candidates]).map((i) => places[i]);
}

/** Compress++: the places of √n of n rows, where n is a power of 4. It first keeps 2^g times as many. */
export async function compressPlusPlus(points, kernel, random, g = 4) {
  const compress = async (places) => {
    if (places.length <= 4 ** g) return places;
    const [quarter, kept] = [places.length / 4, []];
    for (let first = 0; first < places.length; first += quarter)
      kept.push(...(await compress(places.slice(first, first + quarter))));
    // Either half is as likely, so that errors do not build up.
    const half = new Set(await thin(points, kept, 1, kernel, random));
    const wanted = random.uniform() < 0.5;
    return kept.filter((place) => half.has(place) === wanted);
  };
  return thin(points, await compress([...points.keys()]), g, kernel, random);
}
