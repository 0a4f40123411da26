import { featuresOf, type Field, type Layout } from '../../data/schema/field';
import { namesOf } from '../../data/schema/layout';
import type { Table } from '../../data/table';
import type { Stream } from '../../device/stream';
import type { Floats, Matrix } from '../../device/tensor';

/** A column of the caller's, as it lies among a row's numbers and among the bins of all columns. */
export interface Watched {
  name: string;
  /** Its place among the caller's columns. */
  index: number;
  /** Where its numbers begin, and how many of them are a category's values. A quantity has none. */
  at: number;
  levels: number;
  /** Whether the number after those marks a gap. */
  marked: boolean;
  /** Its first bin, and how many it has. The last is for gaps. */
  first: number;
  bins: number;
}

/** A quantity's inner bins end at these shares of the reference. On each side, one more holds what lies beyond its range, and one what lies far beyond. */
const SHARES = [0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98];

/** How many edges a quantity's bins have. */
export const EDGES = SHARES.length + 4;

/** Values this near, beside their size, may be one number at two precisions. */
const ROUNDING = 2 ** -22;

/** A layout's columns. After them comes one more quantity, for what the autoencoder leaves out. */
export function watchedIn(layout: Layout): Watched[] {
  const places = new Map(layout.fields.map((field, index) => [field, index]));
  const leftOut: Field = { name: '', type: 'number' };
  let [at, first] = [0, 0];
  return [...featuresOf(layout), leftOut].map((field) => {
    const levels = field.type === 'category' ? (field.levels?.length ?? 0) : 0;
    const bins = (levels || EDGES + 1) + 1;
    const own = {
      name: field.name,
      index: places.get(field) ?? -1,
      at,
      levels,
      marked: !!field.marked,
      first,
      bins,
    };
    [at, first] = [at + namesOf(field).length, first + bins];
    return own;
  });
}

/** The edges of the bins of some sorted values. Each lies between two values, so rounding moves no value across one. */
export function edgesOf(sorted: Float64Array): number[] {
  if (sorted.length === 0) return new Array<number>(EDGES).fill(0);
  const [least, most] = [sorted[0], sorted[sorted.length - 1]];
  const rounding = ROUNDING * Math.max(Math.abs(least), Math.abs(most)) + Number.MIN_VALUE;
  // Many values that close are not one number, but timestamps or the like.
  const isFlat = most - least <= rounding && new Set(sorted).size <= 3;
  const slack = isFlat ? rounding : Math.min(rounding, (most - least) / 1000);
  const after = (value: number) => {
    const next = sorted.find((other) => other - value > slack);
    return next === undefined ? undefined : value / 2 + next / 2;
  };
  // A share that ends in the greatest value has its edge just below that.
  const inner: number[] = [];
  for (const share of SHARES) {
    const last = inner.at(-1) ?? least - slack;
    const value = sorted[Math.floor(share * (sorted.length - 1))];
    const top = value === most ? sorted.findLast((other) => most - other > slack) : value;
    inner.push(Math.max(last, (top === undefined ? undefined : after(top)) ?? last));
  }
  const far = most - least + slack;
  return [least - far, least - slack, ...inner, most + slack, most + far];
}

/** The edges for each of a table's columns, as the rows of a matrix. A category's are not used. */
export async function fitEdges(
  stream: Stream,
  columns: Watched[],
  table: Table,
  residuals: Floats,
): Promise<Matrix<Float64Array>> {
  const [cells, width] = [table.slice(0, table.rows), table.columns];
  const data = new Float64Array(columns.length * EDGES);
  const values = new Float64Array(table.rows);
  await stream.forEach(columns.length, 8 * table.rows, (j) => {
    const { at, levels, marked } = columns[j];
    let count = 0;
    for (let row = 0; row < table.rows && levels === 0; row++) {
      if (at === width) values[count++] = residuals[row];
      else if (!(marked && cells[row * width + at + 1] > 0.5))
        values[count++] = cells[row * width + at];
    }
    data.set(edgesOf(values.subarray(0, count).sort()), j * EDGES);
  });
  return { data, shape: [columns.length, EDGES] };
}

/** Writes, for each of some rows, the bin of each column, counted within that column. */
export function findBins(
  columns: Watched[],
  edges: Float64Array,
  cells: Floats,
  residuals: Floats,
  out: Uint16Array,
): void {
  const width = cells.length / residuals.length;
  for (let row = 0, to = 0; row < residuals.length; row++) {
    for (let j = 0; j < columns.length; j++) {
      const { at, levels, marked, bins } = columns[j];
      const from = row * width + at;
      let bin = 0;
      if (marked && cells[from + (levels || 1)] > 0.5) bin = bins - 1;
      else if (levels > 0) {
        for (let i = 1; i < levels; i++) if (cells[from + i] > cells[from + bin]) bin = i;
      } else {
        const x = at < width ? cells[from] : residuals[row];
        while (bin < EDGES && x > edges[j * EDGES + bin]) bin++;
      }
      out[to++] = bin;
    }
  }
}
