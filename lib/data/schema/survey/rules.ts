import type { DecimalMark } from '../cells/numbers';
import type { ColumnType, DateOrder, Field } from '../field';

/** Something that only the caller can settle, and the option and value that would. */
export interface Ambiguity {
  fault: string;
  remedy: [option: 'decimal' | 'dates' | 'ignore' | 'label' | 'missing', value: string];
  /** The option's other value, if it has two. */
  otherwise?: string;
}

/** What the caller has said of a table's columns, which go by their exact names. */
export interface ColumnRules {
  label?: string;
  targets: string[];
  weight?: string;
  types: Map<string, ColumnType>;
  decimal?: DecimalMark;
  dates?: DateOrder;
  /** Whether a point may well mark thousands, as it does between semicolons. */
  european?: boolean;
  /** What was wrong with the rows, to be told with whatever else is. */
  ambiguities?: Ambiguity[];
  /** Whether gaps go unmarked, because their rows are dropped or the caller asked for means. */
  unmarked?: boolean;
  /** Whether counters and keys that are numbers are used like any column, as in a plain layout. */
  keepsNumbers?: boolean;
  /** Fields that first appear far into a file. */
  late?: string[];
  /** Whether the layout is a monitor's. */
  watches?: boolean;
}

/** The reason for a type that the caller gave. */
export const ASKED = 'as you asked';

/** The part that a column has been given, if it is not that of a feature. */
export function roleOf(name: string, { label, targets, weight }: ColumnRules): Field['role'] {
  if (name === label) return 'label';
  return name === weight ? 'weight' : targets.includes(name) ? 'target' : undefined;
}
