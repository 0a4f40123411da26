import { normalRows, range } from '../support/numbers.mjs';

/** Images of 12 x 12 pixels, each with a soft spot somewhere. */
export const blobs = normalRows(1, 60, 2, 2).map(([x, y]) =>
  range(144).map((i) =>
    Math.exp(-(((i % 12) - 6 - x) ** 2 + (Math.floor(i / 12) - 6 - y) ** 2) / 8),
  ),
);
