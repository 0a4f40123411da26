import type { DType, Floats } from '../../device/tensor';
import { show } from '../../errors/failure';
import { isLabel, type Label } from '../labels';
import { type Cells, isGap, levelOf, MalformedCell, mapCells, unshared } from './cells';
import { featuresOf, type Field, foldName, type Layout, withRole } from './field';
import { columnsIn, kindOf, namesOf, quantityOf, respelt, type Spelling } from './layout';
import type { FaultKind, Manner, Report, Writer } from './types/kind';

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
  cellsOf(field: Field): Cells;
  onFault(fault: Fault): void;
}

function reporterOf(source: CellSource, field: Field, cells: Cells): Report {
  return (kind, row, detail) => {
    source.onFault({ kind, field, row, cell: cells[row], detail });
  };
}

function blursInFloat32(field: Field): boolean {
  const [least, , most] = field.range ?? [0, 0, 0];
  const size = Math.max(-least, most);
  const awkward = size > 1e3 * (most - least) || Math.abs(Math.log10(size)) > 6;
  return (field.type === 'number' || field.type === 'integer') && most > least && awkward;
}

/** Turns batches of a table's columns into numbers. Every table passes through one of these. */
export class Encoder {
  /** The fields that are compressed, and the names of all the numbers that they become. */
  readonly fields: Field[];
  readonly names: string[];
  /** The narrowest type that keeps the differences within every column. */
  readonly dtype: DType;
  readonly #writers: Writer[];
  readonly #widths: number[];

  constructor(layout: Layout, manner: Manner = {}) {
    this.fields = featuresOf(layout);
    this.names = columnsIn(layout);
    this.dtype = this.fields.some(blursInFloat32) ? 'float64' : 'float32';
    this.#widths = this.fields.map((field) => namesOf(field).length);
    this.#writers = this.fields.map((field) => kindOf(field).writer(field, manner));
  }

  /** Writes a batch's rows, one after another. */
  write(source: CellSource, out: Floats): void {
    for (let j = 0, at = 0; j < this.fields.length; at += this.#widths[j++]) {
      const cells = source.cellsOf(this.fields[j]);
      this.#writers[j](
        cells,
        out,
        at,
        this.names.length,
        reporterOf(source, this.fields[j], cells),
      );
    }
  }
}

/** A batch's amounts in some fields, row after row, with NaN for each gap. */
export function readAmounts(
  source: CellSource,
  fields: readonly Field[],
  manner: Manner = {},
): Float64Array {
  const amounts = new Float64Array(source.rows * fields.length).fill(NaN);
  for (const [j, field] of fields.entries()) {
    const [cells, kind] = [source.cellsOf(field), quantityOf(field)];
    const report = reporterOf(source, field, cells);
    for (let row = 0; row < source.rows; row++) {
      const amount = kind.read(field, cells[row], manner);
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
      const own = typeof cell === 'string' ? unshared(cell) : cell;
      if (isGap(own, field.na)) report('gap', row);
      else if (own instanceof MalformedCell) report('unreadable', row, own.reason);
      else if (isLabel(own) || own instanceof Date || typeof own === 'bigint') label = levelOf(own);
      else report('unreadable', row, `${show(own)} cannot name a class`);
      if (label !== null && typeof own === 'string' && known.size < 2 ** 16) known.set(own, label);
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
  return respelt({ ...layout, fields }, spelling).fields[0];
}
