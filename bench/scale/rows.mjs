/** The width of the made-up rows. */
export const COLUMNS = 128;

const CLUSTERS = 10;

function uniforms(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 31;
  };
}

const centres = Float32Array.from({ length: CLUSTERS * COLUMNS }, uniforms(-2));

/** Rows in ten clusters, each labelled with its own. The same `seed` gives the same rows. */
export function makeRows(seed, rows, columns = COLUMNS) {
  const next = uniforms(seed);
  const labels = Uint8Array.from({ length: rows }, (_, row) => row % CLUSTERS);
  const data = new Float32Array(rows * columns);
  for (let row = 0; row < rows; row++) {
    for (let j = 0; j < columns; j++)
      data[row * columns + j] = centres[labels[row] * COLUMNS + j] + next();
  }
  return { points: { data, shape: [rows, columns] }, labels };
}

/** What comes before the numbers in an NPY file of float32. */
export function npyHeader(rows, columns) {
  const header = `{'descr': '<f4', 'fortran_order': False, 'shape': (${rows}, ${columns})}`;
  return Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, 'latin1');
}
