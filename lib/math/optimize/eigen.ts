/** Eigenvalues, descending, and their unit eigenvectors. */
interface Eigensystem {
  values: number[];
  vectors: Float64Array[];
}

// Rotates two rows in their plane.
function rotate(p: Float64Array, q: Float64Array, cosine: number, sine: number): void {
  for (let k = 0; k < p.length; k++) {
    const x = p[k];
    p[k] = cosine * x - sine * q[k];
    q[k] = sine * x + cosine * q[k];
  }
}

function dot(p: Float64Array, q: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < p.length; k++) sum += p[k] * q[k];
  return sum;
}

/**
 * The eigensystem of a small positive definite matrix, to float32's accuracy, by one-sided Jacobi:
 * once rotations have made its rows orthogonal, each is an eigenvector times its eigenvalue.
 */
export async function eigensystem(
  matrix: ArrayLike<number>,
  pause: () => Promise<void>,
): Promise<Eigensystem> {
  const size = Math.sqrt(matrix.length);
  const all = Float64Array.from(matrix);
  const rows = Array.from({ length: size }, (_, i) => all.subarray(i * size, (i + 1) * size));
  for (let sweep = 0, settled = false; !settled && sweep < 40; sweep++) {
    settled = true;
    const norms = rows.map((row) => dot(row, row));
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        const overlap = dot(rows[p], rows[q]);
        if (overlap ** 2 <= 1e-14 * norms[p] * norms[q]) continue;
        settled = false;
        const ratio = (norms[q] - norms[p]) / (2 * overlap);
        const tangent = (ratio < 0 ? -1 : 1) / (Math.abs(ratio) + Math.sqrt(1 + ratio ** 2));
        const cosine = 1 / Math.sqrt(1 + tangent ** 2);
        rotate(rows[p], rows[q], cosine, cosine * tangent);
        norms[p] -= tangent * overlap;
        norms[q] += tangent * overlap;
      }
      await pause();
    }
  }
  const pairs = rows
    .map((row) => ({ row, value: Math.sqrt(dot(row, row)) }))
    .sort((a, b) => b.value - a.value);
  return {
    values: pairs.map(({ value }) => value),
    vectors: pairs.map(({ row, value }) => row.map((x) => x / value)),
  };
}
