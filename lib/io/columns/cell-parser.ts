import { isLabel, type Label } from '../../data/labels';
import {
  type DecimalMark,
  isMissing,
  markOf,
  parseNumber,
  PLAIN_NUMBER,
} from '../../data/schema/numbers';
import { show } from '../../errors/failure';
import { MalformedCell, type Row } from '../formats/raw-table';
import { unescapeFormula } from '../text/formulas';
import type { NumberHint } from '../text/quick';
import type { ColumnNames } from './names';

const WHOLE = /^-?\d+$/;

/**
 * Reads a table's cells as numbers or as labels. A missing one is an error unless the options say what
 * to do with it, and is then NaN or `undefined`.
 */
export class CellParser {
  /** The rows at hand, where an ambiguous number looks for one that shows the decimal mark. */
  batch: readonly Row[] = [];
  readonly #na: Set<string>;
  /** Those of them that are plain whole numbers, which a file may spell in other ways: -999 as -999.0. */
  readonly #naNumbers: number[];
  readonly #texts = new Map<string, string>();
  readonly #retyped = new Set<number>();
  #mark?: DecimalMark;

  /** `numeric` lists the columns that are read as numbers, and `optional` those that may be empty. */
  constructor(
    private readonly names: ColumnNames,
    private readonly numeric: readonly number[],
    private readonly optional: readonly number[] = [],
  ) {
    this.#na = new Set(names.context.options.na);
    this.#naNumbers = [...this.#na].filter((text) => /^(0|-?[1-9]\d*)$/.test(text)).map(Number);
    this.#mark = names.context.options.decimal;
  }

  /** What lets a file's reader make the numbers itself, unless texts that mean "missing" must be seen. */
  hint(): NumberHint | undefined {
    return this.#na.size > 0
      ? undefined
      : { columns: this.numeric, pointIsDecimal: () => this.#mark === '.' };
  }

  /** An error that names a cell's place. */
  error(row: Row, column: number, message: string): Error {
    const { context, table } = this.names;
    return context.error(
      `${table.unit} ${row.at}, column ${show(this.#given(column))}: ${message}`,
    );
  }

  number(row: Row, column: number): number {
    const cell = row.cells[column];
    const marked = this.#na.size > 0 && this.#na.has(String(cell).trim());
    let value = marked ? NaN : typeof cell === 'number' ? cell : this.#convert(row, column, cell);
    if (this.#naNumbers.length > 0 && this.#naNumbers.includes(value) && /\d/.test(String(cell)))
      value = NaN;
    if (Number.isFinite(value)) return value;
    if (!Number.isNaN(value)) throw this.#notNumber(row, column, 'is not finite');
    this.#allowMissing(row, column);
    return NaN;
  }

  label(row: Row, column: number): Label | undefined {
    const cell = row.cells[column] ?? '';
    let label: unknown = cell;
    if (typeof cell === 'string') label = this.#text(cell);
    else if (typeof cell === 'bigint')
      label = Number.isSafeInteger(Number(cell)) ? Number(cell) : String(cell);
    else if (cell instanceof Date) label = cell.toJSON();
    const marked = isLabel(label) && this.#na.has(String(label));
    if (marked || label === '' || Number.isNaN(label) || cell instanceof MalformedCell) {
      this.#allowMissing(row, column, false);
      return undefined;
    }
    if (!isLabel(label)) throw this.error(row, column, `${show(cell)} cannot name a class`);
    const rounded = typeof label === 'number' && Math.abs(label) >= 2 ** 53;
    if (!rounded || this.names.table.unit !== 'line') return label;
    throw this.error(row, column, `${label} has more digits than a number keeps; put it in quotes`);
  }

  // One copy of each text serves all its rows. A slice of a line would keep the whole block alive.
  #text(cell: string): string {
    let text = this.#texts.get(cell);
    if (text === undefined) {
      const copy = Buffer.from(cell).toString();
      const bare = copy.replaceAll('\0', '');
      text = (this.names.table.delimiter ? unescapeFormula(bare) : bare).trim().normalize();
      if (this.#texts.size < 2 ** 20) this.#texts.set(copy, text);
    }
    return text;
  }

  #convert(row: Row, column: number, cell: unknown): number {
    if (typeof cell === 'string') return this.#parse(row, column, cell);
    if (typeof cell === 'boolean') return this.#retype(column, 'true and false', Number(cell));
    if (typeof cell === 'bigint') return Number(cell);
    if (cell === null || cell === undefined || cell instanceof MalformedCell) return NaN;
    throw this.#notNumber(row, column, 'is not a number');
  }

  #parse(row: Row, column: number, cell: string): number {
    let value = Number(cell);
    if (!(this.#mark === '.' ? PLAIN_NUMBER : WHOLE).test(cell)) {
      const text = cell.trim();
      if (isMissing(text)) return NaN;
      if (/^(true|false)$/i.test(text)) return this.#convert(row, column, /^t/i.test(text));
      if (/^[+-]?inf(inity)?$/i.test(text)) return Infinity;
      value = this.#parseMarked(row, column, text);
    }
    return this.names.table.delimiter ? value : this.#retype(column, 'numbers as text', value);
  }

  #parseMarked(row: Row, column: number, text: string): number {
    const [point, comma] = [parseNumber(text, '.'), parseNumber(text, ',')];
    if (Number.isNaN(point) && Number.isNaN(comma))
      throw this.#notNumber(row, column, 'is not a number');
    if (point === comma) return point;
    this.#mark ??= this.#findMark() ?? this.#presumeMark(row, column, text);
    const value = this.#mark === '.' ? point : comma;
    if (!Number.isNaN(value)) return value;
    const advice = `mend it, or use ${this.names.context.spell('decimal', this.#mark === '.' ? ',' : '.')}`;
    const fault = `is no number with ${show(this.#mark)} as the decimal mark`;
    throw this.error(row, column, `${show(text)} ${fault}; ${advice}`);
  }

  #findMark(): DecimalMark | undefined {
    for (const { cells } of this.batch) {
      for (const column of this.numeric) {
        const cell = cells[column];
        const mark = typeof cell === 'string' && markOf(cell.trim());
        if (mark) return mark;
      }
    }
    return undefined;
  }

  // For 1.234 or 1,234, when no other cell tells a decimal mark from a separator of thousands.
  #presumeMark(row: Row, column: number, text: string): DecimalMark {
    const { context, delimiter } = this.names.table;
    const [point, comma] = ['.', ','].map((mark) => context.spell('decimal', mark));
    if (text.includes(',') || delimiter === ';') {
      const readings = `${parseNumber(text, '.')} or ${parseNumber(text, ',')}`;
      throw this.error(row, column, `${show(text)} could be ${readings}; use ${point} or ${comma}`);
    }
    if (delimiter === '\t')
      context.note(
        `the point in ${show(text)} is read as a decimal mark; use ${comma} if it marks thousands`,
      );
    return '.';
  }

  #retype(column: number, what: string, value: number): number {
    if (this.#retyped.size < 5 && !this.#retyped.has(column)) {
      const { context, all } = this.names;
      const others = this.#retyped.add(column).size === 5 ? ', as is any other such column' : '';
      context.note(`${show(all[column])} holds ${what}, and is read as numbers${others}`);
    }
    return value;
  }

  #allowMissing(row: Row, column: number, numeric = true): void {
    const cell = row.cells[column];
    const { context, table } = this.names;
    const drop = () => `use ${context.spell('missing', 'drop')}`;
    if (cell instanceof MalformedCell && context.options.missing !== 'drop')
      throw context.error(`${table.unit} ${row.at}: ${cell.reason}; mend it, or ${drop()}`);
    if (context.options.missing || this.optional.includes(column)) return;
    const found = cell === '' ? 'the cell is empty' : `the value is missing (${show(cell)})`;
    const others = `, ${context.spell('missing', 'mean')} or ${context.spell('ignore', this.#given(column))}`;
    throw this.error(row, column, `${found}; ${drop()}${numeric ? others : ''}`);
  }

  #given(column: number): string | number {
    return this.names.table.names ? this.names.all[column] : column + 1;
  }

  #notNumber(row: Row, column: number, fault: string): Error {
    const { context, names, delimiter } = this.names.table;
    const cell = row.cells[column];
    const given = this.#given(column);
    const isText = typeof cell === 'string' && !/\d/.test(cell) && !isMissing(cell);
    const isNumeric = (other: unknown) =>
      typeof other === 'string'
        ? PLAIN_NUMBER.test(other) || markOf(other)
        : typeof other === 'number';
    const numbers = this.batch.some(({ cells }) => isNumeric(cells[column]));
    let advice = `use ${context.spell('ignore', given)}`;
    if (numbers && (typeof cell === 'string' || typeof cell === 'number')) {
      advice = `mend it, or call it missing with ${context.spell('na', String(cell).slice(0, 40))}`;
      if (delimiter && !names && row === this.batch[0] && isText)
        advice += `, or use ${context.spell('header', row.at)} if the line holds column names`;
    } else if (context.options.columns) {
      advice = 'the model needs numbers there';
    } else if (typeof cell === 'string') {
      advice += `, ${context.spell('oneHot', given)} or ${context.spell('label', given)}`;
    }
    return this.error(row, column, `${show(cell)} ${fault}; ${advice}`);
  }
}
