import type { Matrix } from '../../device/tensor';

/**
 * The class of each row of soft labels: that of its largest entry. A class that no row would get takes
 * the row that leans most towards it, from a class that has one to spare.
 */
export function roundLabels({ data, shape: [rows, classes] }: Matrix): Uint32Array {
  const counts = new Uint32Array(classes);
  const codes = new Uint32Array(rows).map((_, row) => {
    const scores = data.subarray(row * classes, (row + 1) * classes);
    const code = scores.reduce((best, score, c) => (score > scores[best] ? c : best), 0);
    counts[code]++;
    return code;
  });
  for (let c = 0; c < classes; c++) {
    if (counts[c] > 0) continue;
    let best = -1;
    for (let row = 0; row < rows; row++) {
      if (
        counts[codes[row]] > 1 &&
        (best < 0 || data[row * classes + c] > data[best * classes + c])
      )
        best = row;
    }
    counts[codes[best]]--;
    codes[best] = c;
    counts[c]++;
  }
  return codes;
}
