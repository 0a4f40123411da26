import type { Floats } from '../../../device/tensor';
import type { CellKind, Cells } from '../cells/cells';
import type { Field, Value } from '../field';
import type { Tally } from '../survey/tally';

/** What is wrong with a cell: it has no value, its column cannot take it, its category has no column for it, or it is well beyond any that was seen. */
export type FaultKind = 'gap' | 'unreadable' | 'new value' | 'out of range';

/** Hears of a cell by its row. The `detail` says why it is unreadable, or which known value it was taken for. */
export type OnFault = (kind: FaultKind, row: number, detail?: string) => void;

/** Writes the numbers of a column's cells. Those of row i begin at `at` + i `step`. */
export type Writer = (cells: Cells, out: Floats, at: number, step: number, report: OnFault) => void;

/** A `Writer` of derived numbers. If a model is to learn from the rows, `first` is the place of the first in its table. */
export type DerivedWriter = (
  cells: Cells,
  out: Floats,
  at: number,
  step: number,
  first?: number,
  report?: OnFault,
) => void;

/** How a model's cells are read, beyond what its fields say. */
export interface CellPolicy {
  /** Whether a number must be nothing but one, and have its field's decimal mark. */
  strict?: boolean;
  /** Whether a value that a category has no column for is all zeros, and not the mean. */
  zeros?: boolean;
  /** Whether to report also amounts that are out of range, and text that is absent. */
  thorough?: boolean;
}

/** What a type needs to know, besides a column's own tally, in order to fit it. */
export interface FitContext {
  /** Whether gaps are to have a column that marks them. */
  marked: boolean;
  /** Which of its two readings the column's cells have, or -1 if that is not known. */
  readingAs(kind: 'number' | 'date'): number;
}

/** All that sets one type of column apart. */
export interface ColumnKind {
  /** What a summary calls such columns. */
  noun: string;
  /** Whether it takes a column whose cells are mostly of some kind. */
  recognises: (tally: Tally, kind: CellKind) => boolean;
  /** What a field must remember of its column. It gives nothing if the column has no value of this type. */
  fit(tally: Tally, fitting: FitContext): Partial<Field> | undefined;
  /** The name of each number that a cell becomes, and its unit, or 0 where the scaling is to find that. */
  names(field: Field): string[];
  units(field: Field): number[];
  writer(field: Field, policy: CellPolicy): Writer;
  /** Valid cells for some weighted rows of its numbers. */
  decode(field: Field, rows: Float64Array[], weights: ArrayLike<number>): Value[];
}

/** The name of the number that marks a field's gaps, if it has one. */
export function markName({ name, marked }: Pick<Field, 'name' | 'marked'>): string[] {
  return marked ? [`${name}=(missing)`] : [];
}
