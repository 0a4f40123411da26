import { rowsOf, squaredDistance } from '../data/rows.mjs';
import { gram, medianHeuristic } from '../library.mjs';

const BLOCK = 4096;

/** Each row's nearest centre: where an IMQ kernel, which never underflows, is largest. */
export async function nearest(rows, centres) {
  const kernel = { type: 'imq', lengthscale: (await medianHeuristic(centres)) / 10 };
  const owners = [];
  for (let first = 0; first < rows.length; first += BLOCK) {
    for (const values of rowsOf(
      await gram(rows.slice(first, first + BLOCK), centres, { kernel }),
    )) {
      let best = 0;
      for (let c = 1; c < values.length; c++) if (values[c] > values[best]) best = c;
      owners.push(best);
    }
  }
  return owners;
}

/** The mean of the rows of each owner that has any, in the order of the owners. */
export function groupMeans(rows, owners) {
  const groups = [];
  for (const [i, row] of rows.entries()) {
    const group = (groups[owners[i]] ??= { sum: new Float64Array(row.length), count: 0 });
    for (let j = 0; j < row.length; j++) group.sum[j] += row[j];
    group.count++;
  }
  return Object.values(groups).map(({ sum, count }) => sum.map((x) => x / count));
}

// k-means++: a row becomes a centre with a chance that grows with its squared distance from the rest.
function spreadCentres(rows, count, random) {
  const centres = [rows[random.below(rows.length)]];
  const gaps = new Float64Array(rows.length).fill(Infinity);
  while (centres.length < count) {
    const last = centres.at(-1);
    let total = 0;
    for (let i = 0; i < rows.length; i++) {
      total += gaps[i] = Math.min(gaps[i], squaredDistance(rows[i], last));
    }
    if (total === 0) break;
    let left = total * random.uniform();
    centres.push(rows[gaps.findIndex((gap) => (left -= gap) < 0)]);
  }
  return centres;
}

/** Lloyd's algorithm from a k-means++ start. Gives at most `count` centres, and each row's owner. */
export async function kmeans(rows, count, random, rounds = 30) {
  let centres = spreadCentres(rows, count, random);
  let owners = [];
  for (let round = 0; round < rounds; round++) {
    const next = await nearest(rows, centres);
    if (next.every((owner, i) => owner === owners[i])) break;
    owners = next;
    centres = groupMeans(rows, owners);
  }
  return { centres, owners };
}
