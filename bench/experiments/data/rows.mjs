/** A matrix's rows, as views. */
export function rowsOf({ data, shape: [rows, columns] }) {
  return Array.from({ length: rows }, (_, i) => data.subarray(i * columns, (i + 1) * columns));
}

/** The given rows of a data set whose `points`, `labels` and `targets` are lists. */
export function select(dataset, rows) {
  return Object.fromEntries(
    Object.entries(dataset).map(([key, list]) => [key, Array.from(rows, (row) => list[row])]),
  );
}

/** A data set as `train` and `test`. */
export function split(dataset, isTest) {
  const rows = [...dataset.points.keys()];
  const part = (test) => rows.filter((row) => isTest(row) === test);
  return { train: select(dataset, part(false)), test: select(dataset, part(true)) };
}

/** The inner product of two rows. */
export function dot(a, b) {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

/** The squared distance between two rows. */
export function squaredDistance(a, b) {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += (a[j] - b[j]) ** 2;
  return sum;
}
