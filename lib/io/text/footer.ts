import { sumBy } from '../../data/arithmetic';
import { isEmpty, levelOf, readCell } from '../../data/schema/cells/cells';
import { preferring } from '../../data/schema/types/quantity';
import { counted, show } from '../../errors/failure';
import { type RawBatch, type RawTable, sliceOf } from '../formats/raw-table';
import type { CsvLayout } from './header';
import { withoutHeadings } from './repeated-headers';

/** So many of the last rows may be totals or remarks, and so many columns are summed to know totals by. */
const [MOST_ROWS, MOST_SUMS] = [30, 6];

const TOTAL = /^((grand|sub|overall)[ -]?)?(totals?|sum)( general)?:?$/i;
const SUMMARY = /^(average|avg|mean|median|count|min(imum)?|max(imum)?):?$/i;
const PROSE = /^[*#(]|\p{L}.*[\s:]/u;
const REMARK = /^([*#]|(sources?|notes?) ?:)/i;

function amountOf(cell: unknown): number {
  if (typeof cell === 'number') return cell;
  const reading = isEmpty(cell) ? undefined : readCell(cell);
  return reading?.kind === 'number' ? preferring(reading.values, false) : NaN;
}

/** The sum of a column so far, and the greatest size of a term. */
class Sum {
  total = 0;
  #greatest = 0;

  constructor(readonly column: number) {}

  add(cell: unknown): void {
    const amount = amountOf(cell) || 0;
    this.total += amount;
    this.#greatest = Math.max(this.#greatest, Math.abs(amount));
  }

  /** Whether an amount is the sum, but for rounding, and too great to be just another term. */
  is(amount: number): boolean {
    const size = Math.abs(amount);
    return Math.abs(amount - this.total) <= 1e-3 * size && size > 3 * this.#greatest;
  }
}

/** Knows the lines under a table that are no part of it. */
class Footer {
  readonly #sums: Sum[];
  /** The line of the last row of data. */
  #end = 0;

  constructor(private readonly layout: CsvLayout) {
    this.#sums = layout.numeric.slice(-MOST_SUMS).map((column) => new Sum(column));
  }

  /** Takes note of a run of rows that are data. */
  add({ column, at }: RawBatch, first: number, end: number): void {
    for (const sum of this.#sums) {
      const cells = column(sum.column);
      for (let row = first; row < end; row++) sum.add(cells[row]);
    }
    this.#end = at[end - 1];
  }

  /** Whether a row is one of totals or a remark, if all before it are data or else it is `within` a footer. */
  has(batch: RawBatch, row: number, within: boolean): boolean {
    const { width, numeric, words } = this.layout;
    const cells = this.cellsOf(batch, row);
    const first = cells.findIndex((cell) => !isEmpty(cell));
    const opening = cells[first];
    const filled = cells.filter((cell) => !isEmpty(cell)).length;
    const text = typeof opening === 'string' && readCell(opening)?.kind === 'word' ? opening : '';
    // A column may have a value such as "Total" as one of its own.
    if (words.has(text)) return false;
    const amounts = this.#sums.map(({ column }) => amountOf(cells[column]));
    const sums = this.#sums.filter((sum, j) => sum.is(amounts[j])).length;
    if (2 * sums > amounts.filter(Number.isFinite).length) return true;
    if (width === 1 || !text) return false;
    if (TOTAL.test(text) || (within && SUMMARY.test(text))) return true;
    const isProse = REMARK.test(text) || (PROSE.test(text) && !amounts.some(Number.isFinite));
    if (cells.length !== width) return isProse || (within && filled === 1);
    const isApart = within || batch.at[row] > this.#end + 1 || numeric.includes(first);
    return filled === 1 && (REMARK.test(text) || (isApart && PROSE.test(text)));
  }

  cellsOf({ lines, column }: RawBatch, row: number): unknown[] {
    return (
      lines?.[row].misfit ?? Array.from({ length: this.layout.width }, (_, j) => column(j)[row])
    );
  }
}

/** A table's batches without any totals and remarks at their end, of which a note tells. */
export async function* withoutFooter(
  batches: AsyncIterable<RawBatch>,
  layout: CsvLayout,
  { context, unit }: Pick<RawTable, 'context' | 'unit'>,
): AsyncGenerator<RawBatch> {
  const footer = new Footer(layout);
  const held: RawBatch[] = [];
  const rowsHeld = () => sumBy(held, ({ rows }) => rows);
  try {
    for await (const batch of withoutHeadings(batches, layout, { context, unit })) {
      for (held.push(batch); rowsHeld() - held[0].rows >= MOST_ROWS;) {
        footer.add(held[0], 0, held[0].rows);
        yield* held.splice(0, 1);
      }
    }
  } catch (error) {
    // What is wrong with an earlier row is told first.
    yield* held;
    throw error;
  }
  const last = held.flatMap((batch) => batch.at.map((_, row) => ({ batch, row })));
  let start = 0;
  for (const [place, { batch, row }] of last.entries()) {
    if (place >= last.length - MOST_ROWS && footer.has(batch, row, start < place)) continue;
    for (const data of last.slice(start, place + 1)) footer.add(data.batch, data.row, data.row + 1);
    start = place + 1;
  }
  if (start < last.length) {
    const { batch, row } = last[start];
    const text = footer
      .cellsOf(batch, row)
      .filter((cell) => !isEmpty(cell))
      .map(levelOf)
      .join(' ');
    const lines = `${counted(last.length - start, unit)} of totals or remarks below the data`;
    context.note(`left out ${lines}, from ${unit} ${batch.at[row]}: ${show(text)}`);
  }
  for (const batch of held) {
    if (start > 0) yield sliceOf(batch, 0, Math.min(start, batch.rows));
    start -= batch.rows;
  }
}
