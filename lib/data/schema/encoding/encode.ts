import type { DType, Floats } from '../../../device/tensor';
import { show } from '../../../errors/failure';
import { isLabel, type Label } from '../../labels';
import {
  type Cells,
  isGap,
  levelOf,
  MalformedCell,
  mapCells,
  StoredTime,
  unshared,
} from '../cells/cells';
import { cycleWriter } from '../derived/cycles';
import { effectsWriter } from '../derived/effects';
import { derivedNames } from '../derived/names';
import { blankWriter, rareWriter } from '../derived/signs';
import { wordsWriter } from '../derived/words';
import {
  type Derived,
  featuresOf,
  type Field,
  foldName,
  inputsOf,
  type Layout,
  withRole,
} from '../field';
import { columnsIn, kindOf, namesOf, quantityOf, type Spelling, withSpelling } from '../layout';
import { isListCell, type Item } from '../nested';
import type { CellPolicy, DerivedWriter, FaultKind, OnFault, Writer } from '../types/kind';
import { itemsIn } from '../types/vector';

/** What to do about a label that is a list. */
export const NO_LISTS =
  '; a row has one label, and lists of them are not taken. Give each tag a column of true or false, and name those as targets';

/** A cell that has no value of its field's. */
export interface Fault {
  kind: FaultKind;
  field: Field;
  row: number;
  cell: unknown;
  /** Why it is unreadable, or which known value it was taken for. */
  detail?: string;
}

/** Where the cells of a batch's fields come from, and what hears of those that are at fault. */
export interface CellSource {
  rows: number;
  /** If a model is to learn from them, the place of the first of the rows in its table. */
  first?: number;
  cellsOf(field: Field): Cells;
  onFault(fault: Fault): void;
}

function reporterOf(source: CellSource, field: Field, cells: Cells): OnFault {
  return (kind, row, detail) => {
    source.onFault({ kind, field, row, cell: cells[row], detail });
  };
}

function blursInFloat32(field: Field): boolean {
  if (field.vector !== undefined && !field.apart)
    return Math.max(...(field.range ?? []).map(Math.abs)) > 1e6;
  const [least, , most] = field.range ?? [0, 0, 0];
  const size = Math.max(-least, most);
  const awkward = size > 1e3 * (most - least) || Math.abs(Math.log10(size)) > 6;
  return (field.type === 'number' || field.type === 'integer') && most > least && awkward;
}

function derivedWriter(derived: Derived, field: Field): DerivedWriter {
  if (derived.type === 'mark') return blankWriter(field, 1);
  if (derived.type === 'blank') return blankWriter(field);
  if (derived.type === 'rare') return rareWriter(field, derived);
  if (derived.type === 'cycle') return cycleWriter(field, derived.cycle);
  return derived.type === 'words' ? wordsWriter(derived.words) : effectsWriter(field, derived);
}

/** What writes a field's numbers, and where they begin in a row. */
interface Step<Write> {
  field: Field;
  at: number;
  write: Write;
}

/** Turns batches of a table's columns into numbers. Every table passes through one of these. */
export class Encoder {
  /** The fields that it reads, and the names of all the numbers that they become. */
  readonly fields: Field[];
  readonly names: string[];
  /** The names of those fields that are more than watched. */
  readonly needed: string[];
  /** Where each field that is an item of a list lies in that. */
  readonly items: Map<string, Item>;
  /** The names that the layout knows, of which none can be another's spelling. */
  readonly keys: Set<string>;
  /** The narrowest type that keeps the differences within every column. */
  readonly dtype: DType;
  readonly #own: Step<Writer>[];
  readonly #derived: Step<DerivedWriter>[];
  readonly #texts: Field[];

  constructor(layout: Layout, policy: CellPolicy = {}) {
    this.fields = inputsOf(layout);
    this.names = columnsIn(layout);
    this.needed = this.fields.filter(({ watched }) => !watched).map(({ name }) => name);
    this.items = itemsIn(layout.fields);
    this.keys = new Set(layout.fields.map(({ name }) => name));
    this.dtype = this.fields.some(blursInFloat32) ? 'float64' : 'float32';
    this.#texts = policy.thorough ? this.fields.filter(({ type }) => type === 'text') : [];
    let end = 0;
    const placeFor = ({ length }: string[]) => (end += length) - length;
    this.#own = featuresOf(layout).map((field) => {
      return { field, at: placeFor(namesOf(field)), write: kindOf(field).writer(field, policy) };
    });
    this.#derived = (layout.derived ?? []).map((derived) => {
      const field = layout.fields.find(({ name }) => name === derived.from) as Field;
      return { field, at: placeFor(derivedNames(derived)), write: derivedWriter(derived, field) };
    });
  }

  /** Writes a batch's rows, one after another, over zeros. */
  write(source: CellSource, out: Floats): void {
    const step = this.names.length;
    for (const { field, at, write } of this.#own) {
      const cells = source.cellsOf(field);
      write(cells, out, at, step, reporterOf(source, field, cells));
    }
    for (const { field, at, write } of this.#derived) {
      const cells = source.cellsOf(field);
      write(cells, out, at, step, source.first, reporterOf(source, field, cells));
    }
    for (const field of this.#texts) {
      const cells = source.cellsOf(field);
      for (let row = 0; row < source.rows; row++)
        if (isGap(cells[row], field.na))
          source.onFault({ kind: 'gap', field, row, cell: cells[row] });
    }
  }
}

/** A batch's amounts in some fields, row after row, with NaN for each gap. */
export function readAmounts(
  source: CellSource,
  fields: readonly Field[],
  policy: CellPolicy = {},
): Float64Array {
  const amounts = new Float64Array(source.rows * fields.length).fill(NaN);
  for (const [j, field] of fields.entries()) {
    const cells = source.cellsOf(field);
    const kind = quantityOf(field);
    const report = reporterOf(source, field, cells);
    for (let row = 0; row < source.rows; row++) {
      const amount = kind.read(field, cells[row], policy);
      if (typeof amount === 'string') report('unreadable', row, amount);
      else if (Number.isNaN(amount)) report('gap', row);
      else amounts[row * fields.length + j] = amount;
    }
  }
  return amounts;
}

/** Makes what reads a batch's labels, with `null` for each gap. One copy of each text serves all its rows. */
export function labelReader(field: Field): (source: CellSource) => (Label | null)[] {
  const known = new Map<unknown, Label>();
  return (source) => {
    const cells = source.cellsOf(field);
    const report = reporterOf(source, field, cells);
    return mapCells(cells, (cell, row) => {
      let label = known.get(cell) ?? null;
      if (label !== null) return label;
      const value =
        typeof cell === 'string' ? unshared(cell) : cell instanceof StoredTime ? cell.value : cell;
      if (isGap(value, field.na)) report('gap', row);
      else if (value instanceof MalformedCell) report('unreadable', row, value.reason);
      else if (isLabel(value) || value instanceof Date || typeof value === 'bigint')
        label = levelOf(value);
      else
        report(
          'unreadable',
          row,
          `${show(value)} cannot name a class${isListCell(value) ? NO_LISTS : ''}`,
        );
      if (label !== null && typeof value === 'string' && known.size < 2 ** 16)
        known.set(value, label);
      return label;
    });
  };
}

/** The layout's own field for a response or weight of some name, or else one that reads it as numbers. */
export function fieldInRole(
  layout: Layout,
  name: string,
  role: Field['role'],
  spelling: Spelling,
): Field {
  const known = withRole(layout, role).find((field) => foldName(field.name) === foldName(name));
  const fields: Field[] = [known ?? { name, type: role === 'label' ? 'category' : 'number', role }];
  return withSpelling({ ...layout, fields }, spelling).fields[0];
}
