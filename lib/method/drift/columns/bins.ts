import { clamp } from '../../../data/arithmetic';
import { BUCKETS, SIGN_UNIT } from '../../../data/schema/derived/signs';
import { featuresOf, type Field, type Layout } from '../../../data/schema/field';
import { namesOf } from '../../../data/schema/layout';
import type { Stream } from '../../../device/stream';
import type { Floats, Matrix } from '../../../device/tensor';

/** Something of a row that is watched, as it lies among the row's numbers and among the bins of all that is. */
export interface WatchedColumn {
  /** A `whole` is a quantity of the row as a whole. The last two kinds are the signs of a layout. */
  kind: 'quantity' | 'category' | 'whole' | 'blank' | 'rare';
  field: Field;
  /** Its field's place among the caller's columns, or -1 for a whole. */
  index: number;
  /** Where its numbers begin, or which whole it is. */
  at: number;
  /** How many values it can have. A quantity has none. */
  levels: number;
  /** Its first bin, and how many it has. The last is for gaps. */
  first: number;
  bins: number;
}

/** A quantity's inner bins end at these shares of the reference. On each side, one more holds what lies beyond its range, and one what lies far beyond. */
const SHARES = [0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98];

/** How many edges a quantity's bins have. */
export const EDGES = SHARES.length + 4;

/** Values this near, beside their size, may be one number at two precisions. */
export const ROUNDING = 2 ** -22;

/** What is watched in a layout's rows: its columns, its signs, and last so many wholes. */
export function watchedIn(layout: Layout, wholes: number): WatchedColumn[] {
  const places = new Map(layout.fields.map(({ name }, index) => [name, index]));
  const all: WatchedColumn[] = [];
  let [end, first] = [0, 0];
  const add = (kind: WatchedColumn['kind'], field: Field, at: number, levels = 0) => {
    const bins = (levels || EDGES + 1) + 1;
    all.push({
      kind,
      field,
      index: kind === 'whole' ? -1 : (places.get(field.name) ?? -1),
      at,
      levels,
      first,
      bins,
    });
    first += bins;
  };
  for (const field of featuresOf(layout)) {
    if (field.type === 'category') add('category', field, end, field.levels?.length);
    else add('quantity', field, end);
    end += namesOf(field).length;
  }
  for (const { type, from } of layout.derived ?? [])
    if (type === 'blank' || type === 'rare')
      add(
        type,
        layout.fields[places.get(from) ?? 0],
        end++,
        type === 'blank' ? 1 : 1 + 2 * BUCKETS,
      );
  for (let at = 0; at < wholes; at++) add('whole', { name: '', type: 'number' }, at);
  return all;
}

/** Some rows' numbers, and their wholes. */
export interface RowCells {
  cells: Floats;
  wholes: Float32Array[];
}

/** A quantity in each of some rows, with NaN for a gap. */
export function amountsOf(
  { kind, at, field }: WatchedColumn,
  { cells, wholes }: RowCells,
): Float64Array {
  if (kind === 'whole') return Float64Array.from(wholes[at]);
  const amounts = new Float64Array(wholes[0].length);
  const { marked } = field;
  for (
    let row = 0, from = at, width = cells.length / amounts.length;
    row < amounts.length;
    row++, from += width
  )
    amounts[row] = marked && cells[from + 1] > 0.5 ? NaN : cells[from];
  return amounts;
}

/** The same without the gaps, in order of size. */
export function sortedAmountsOf(column: WatchedColumn, rows: RowCells): Float64Array {
  const amounts = amountsOf(column, rows).sort();
  let end = amounts.length;
  while (end > 0 && Number.isNaN(amounts[end - 1])) end--;
  return amounts.subarray(0, end);
}

/** The edges of the bins of some sorted values. Each lies between two values, so rounding moves no value across one. */
function edgesOf(sorted: Float64Array): number[] {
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

/** The edges for all that is watched in some rows, as the rows of a matrix. Only a quantity's are used. */
export async function fitEdges(
  stream: Stream,
  columns: WatchedColumn[],
  rows: RowCells,
): Promise<Matrix<Float64Array>> {
  const data = new Float64Array(columns.length * EDGES);
  await stream.forEach(columns.length, 8 * rows.wholes[0].length, (j) => {
    if (columns[j].levels === 0) data.set(edgesOf(sortedAmountsOf(columns[j], rows)), j * EDGES);
  });
  return { data, shape: [columns.length, EDGES] };
}

/** For each of some rows, the bin of each column, counted within that column. */
export function findBins(
  columns: WatchedColumn[],
  edges: Float64Array,
  { cells, wholes }: RowCells,
): Uint16Array {
  const rows = wholes[0].length;
  const out = new Uint16Array(rows * columns.length);
  const width = cells.length / rows;
  for (let j = 0; j < columns.length; j++) {
    const { kind, at, levels, field, bins } = columns[j];
    const isSign = kind === 'blank' || kind === 'rare';
    const mark = field.marked && !isSign ? levels || 1 : 0;
    for (let row = 0, from = at; row < rows; row++, from += width) {
      let bin = 0;
      if (mark > 0 && cells[from + mark] > 0.5) bin = bins - 1;
      else if (isSign) bin = clamp(Math.round(cells[from] / SIGN_UNIT), 0, bins - 1);
      else if (levels > 0) {
        for (let i = 1; i < levels; i++) if (cells[from + i] > cells[from + bin]) bin = i;
      } else {
        const x = kind === 'whole' ? wholes[at][row] : cells[from];
        while (bin < EDGES && x > edges[j * EDGES + bin]) bin++;
      }
      out[row * columns.length + j] = bin;
    }
  }
  return out;
}
