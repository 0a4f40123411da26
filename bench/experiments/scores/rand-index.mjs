const pairsAmong = (count) => (count * (count - 1)) / 2;

function equalPairs(labels) {
  const counts = new Map();
  for (const label of labels) counts.set(label, (counts.get(label) ?? 0) + 1);
  return [...counts.values()].reduce((sum, count) => sum + pairsAmong(count), 0);
}

/** The adjusted Rand index of two labellings: 1 for the same partition, and about 0 by chance. */
export function adjustedRandIndex(a, b) {
  const [inA, inB] = [equalPairs(a), equalPairs(b)];
  const inBoth = equalPairs(a.map((label, i) => `${label} ${b[i]}`));
  const chance = (inA * inB) / pairsAmong(a.length);
  const best = (inA + inB) / 2;
  return best === chance ? 1 : (inBoth - chance) / (best - chance);
}
