// Ways in which a batch of `{ row, label }` can drift, each by some `amount` from 0 up.

/** Each column's mean and deviation. */
export function momentsOf(items) {
  return Array.from(items[0].row, (_, j) => {
    const mean = items.reduce((sum, { row }) => sum + row[j], 0) / items.length;
    const variance = items.reduce((sum, { row }) => sum + (row[j] - mean) ** 2, 0) / items.length;
    return { mean, deviation: Math.sqrt(variance) };
  });
}

/** `count` of some items, at random. */
export const drawFrom = (random, items, count) =>
  Array.from(random.subset(items.length, count), (i) => items[i]);

/** For each kind of change, what makes a batch of `count` rows from a pool. It is in a random column, or class. */
export function changesOf(random, pool) {
  const moments = momentsOf(pool);
  const widest = Math.max(...moments.map(({ deviation }) => deviation));
  const varying = [...moments.keys()].filter(
    (j) => moments[j].deviation > (moments.length > 100 ? widest / 2 : 0),
  );
  const mapped = (count, change) =>
    drawFrom(random, pool, count).map(({ row }) => Float64Array.from(row, change));
  return {
    'shifted column'(amount, count, column = varying[random.below(varying.length)]) {
      return mapped(count, (x, j) => (j === column ? x + amount * moments[j].deviation : x));
    },
    'changed spread': (amount, count) =>
      mapped(count, (x, j) => x + amount * (x - moments[j].mean)),
    'class mix'(amount, count) {
      const { label } = pool[random.below(pool.length)];
      const extra = Math.round(Math.min(amount, 1) * count);
      const own = drawFrom(
        random,
        pool.filter((item) => item.label === label),
        extra,
      );
      return [...own, ...drawFrom(random, pool, count - own.length)].map(({ row }) => row);
    },
    'added noise': (amount, count) =>
      mapped(count, (x, j) => x + amount * moments[j].deviation * random.normal()),
  };
}
