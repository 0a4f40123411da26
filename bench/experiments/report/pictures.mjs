// A picture's `take(fit, data)` keeps some numbers from a run, and `draw(runs)` gives their plot.
import { rowsOf, select } from '../data/rows.mjs';

/** The first point of each class, decoded as a square image of bytes, for some methods. */
export const decodedImages = (side, methods) => ({
  async take({ small, outer }) {
    const decoded = await small.decode();
    const images = rowsOf(outer ? await outer.decode(decoded) : decoded);
    const classes = [...new Set(small.labels)].sort();
    return classes.map((label) => Array.from(images[small.labels.indexOf(label)], Math.round));
  },
  draw(runs) {
    const pixelsOf = ({ method, picture }) =>
      picture.flatMap((image, i) =>
        image.map((ink, at) => ({
          method,
          ink,
          x: i * side + (at % side),
          y: Math.floor(at / side),
        })),
      );
    const scale = { domain: [0, 255], range: ['white', 'black'], clamp: true };
    const ink = { field: 'ink', type: 'quantitative', scale, legend: null };
    return {
      data: { values: runs.filter(({ method }) => methods.includes(method)).flatMap(pixelsOf) },
      width: { step: 2 },
      height: { step: 2 },
      mark: 'rect',
      encoding: {
        row: {
          field: 'method',
          sort: methods,
          title: null,
          spacing: 2,
          header: { labelOrient: 'top', labelAnchor: 'start', labelPadding: 2 },
        },
        x: { field: 'x', type: 'ordinal', axis: null },
        y: { field: 'y', type: 'ordinal', axis: null },
        fill: ink,
        stroke: ink,
      },
    };
  },
});

/** The set in black over held-out rows in their classes' colours, where the latent space is a plane. */
export const latentPlane = {
  async take({ small, outer }, { test }) {
    if (outer || small.settings.dimensions !== 2) return undefined;
    const shown = [...test.points.keys()].filter((row) => row % 7 === 0);
    const { points, labels } = select(test, shown);
    const encoded = rowsOf(await small.encode(points));
    return {
      rows: encoded.map(([x, y], row) => ({ x, y, label: labels[row] })),
      set: rowsOf(small.points).map(([x, y]) => ({ x, y })),
    };
  },
  draw(runs) {
    const [x, y] = ['x', 'y'].map((field) => ({ field, type: 'quantitative', axis: null }));
    const dots = (values, mark, color) => ({
      data: { values },
      mark: { type: 'circle', ...mark },
      encoding: { x, y, ...(color && { color }) },
    });
    return {
      hconcat: runs.map(({ method, picture: { rows, set } }) => ({
        title: method,
        width: 320,
        height: 320,
        layer: [
          dots(
            rows,
            { size: 14, opacity: 0.4 },
            { field: 'label', legend: null, scale: { scheme: 'category20' } },
          ),
          dots(set, { size: 9, opacity: 1, color: 'black' }),
        ],
      })),
    };
  },
};
