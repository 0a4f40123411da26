import { type DecimalMark, isNumber, markOf, parseNumber } from '../../data/schema/cells/numbers';
import { show } from '../../errors/failure';
import { ColumnNames } from '../columns/names';
import type { NumberHint, RawBatch } from '../formats/raw-table';

/** Finds a file's decimal mark, which the first cell that can have only one shows. */
export class MarkFinder implements NumberHint {
  readonly numeric: Uint8Array;
  mark?: DecimalMark;
  /** Says so if a number such as 1,234 came before any cell showed the mark. */
  doubt?: Error;
  /** Says so if a point was taken for a decimal mark between tabs, where it may mark thousands. */
  guess?: string;

  constructor(private readonly names: ColumnNames) {
    this.numeric = new Uint8Array(names.table.width);
    this.mark = names.context.options.decimal;
  }

  /** What lets a file's reader make the numbers itself, unless texts that mean "missing" must be seen. */
  get hint(): NumberHint | undefined {
    return this.names.context.options.na ? undefined : this;
  }

  /** Looks through some columns of a batch, unless the mark is known. */
  look(batch: RawBatch, columns: readonly number[]): void {
    if (this.mark || batch.block) return;
    let first: { row: number; column: number; text: string } | undefined;
    let shownAt = batch.rows;
    for (const column of columns) {
      const cells = batch.column(column);
      for (let row = 0; row < shownAt && !ArrayBuffer.isView(cells); row++) {
        const cell = cells[row];
        if (typeof cell !== 'string' || !/[.,]/.test(cell.normalize('NFKC'))) continue;
        const text = cell.trim();
        const mark = markOf(text);
        if (mark) [this.mark, shownAt] = [mark, row];
        else if (row < (first?.row ?? Infinity) && isNumber(text)) first = { row, column, text };
      }
    }
    if (this.mark || !first) return;
    const { context, delimiter } = this.names.table;
    const { row, column, text } = first;
    const [point, comma] = ['.', ','].map((mark) => context.spell('decimal', mark));
    if (text.includes(',') || delimiter === ';') {
      const fault = `${show(text)} could be ${parseNumber(text, '.')} or ${parseNumber(text, ',')}`;
      this.doubt ??= this.names.errorAt(
        batch.at[row],
        column,
        `${fault}; use ${point} or ${comma}`,
      );
      return;
    }
    this.mark = '.';
    if (delimiter === '\t')
      this.guess = `the point in ${show(text)} is read as a decimal mark; use ${comma} if it marks thousands`;
  }
}
