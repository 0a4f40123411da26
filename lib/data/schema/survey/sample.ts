import { yieldToEventLoop } from '../../../device/event-loop';
import { isObject } from '../../../errors/check';
import { scrambled } from '../../arithmetic';
import { type ColumnBatch, sizeOf } from '../batch';
import { type Cells, StoredTime, unshared } from '../cells/cells';
import { spellClock } from '../cells/clocks';
import { LONGEST_TEXT } from '../derived/words';
import { type Tally } from './tally';

/** Some of a table's rows, drawn evenly by their places, as plain data. */
export interface CellSample {
  /** A row is in it if its `keyOf` is below this. */
  bar: number;
  places: number[];
  /** Those that a row lacks are empty there. */
  columns: Map<string, unknown[]>;
  /** The label, or each target. */
  responses: unknown[][];
}

/** A sample keeps up to so many rows, and to about so many cells. */
const [MOST_ROWS, MOST_CELLS] = [2 ** 17, 2 ** 22];

const keyOf = (place: number) => (scrambled(~place) >>> 0) / 2 ** 32;

function plainCell(cell: unknown): unknown {
  if (typeof cell === 'string') return unshared(cell.slice(0, LONGEST_TEXT));
  if (cell instanceof StoredTime) return spellClock(cell.amount);
  return isObject(cell) && !(cell instanceof Date) ? null : cell;
}

function append(to: unknown[], before: number, cells: Cells, rows: Iterable<number>): void {
  while (to.length < before) to.push(null);
  for (const row of rows)
    to.push(typeof cells[row] === 'number' ? cells[row] : plainCell(cells[row]));
}

/** Draws a `CellSample` from batches as they come. */
export class Sampler {
  readonly sample: CellSample = { bar: 1, places: [], columns: new Map(), responses: [] };

  /** It keeps this share of what a sample may hold. */
  constructor(private readonly share = 1) {}

  /** Adds a batch whose rows have these places. */
  async add(
    batch: ColumnBatch,
    responses: Cells[],
    placeOf: (row: number) => number,
  ): Promise<void> {
    const { sample } = this;
    const before = sample.places.length;
    const rows = Array.from({ length: batch.rows }, (_, row) => row).filter(
      (row) => keyOf(placeOf(row)) < sample.bar,
    );
    if (rows.length === 0) return;
    for (const row of rows) sample.places.push(placeOf(row));
    for (const [j, name] of batch.names.entries()) {
      if (!sample.columns.has(name)) sample.columns.set(name, []);
      append(sample.columns.get(name) ?? [], before, batch.column(j), rows);
    }
    for (const [j, cells] of responses.entries())
      append((sample.responses[j] ??= []), before, cells, rows);
    const size = sizeOf([...sample.columns.values()].map(([first]) => first));
    await this.#thin(this.share * Math.min(MOST_ROWS, MOST_CELLS / size));
  }

  /** Adds the sample of another file, whose columns may be spelt otherwise. */
  async merge(
    { bar, places, columns, responses }: CellSample,
    rename: (name: string) => string,
  ): Promise<void> {
    this.sample.bar = Math.min(this.sample.bar, bar);
    await this.#thin(Infinity);
    const all = [...columns.values()];
    const batch = {
      rows: places.length,
      names: [...columns.keys()].map(rename),
      column: (j: number) => all[j],
    };
    await this.add(batch, responses, (row) => places[row]);
  }

  async #thin(most: number): Promise<void> {
    const { sample } = this;
    const { places, columns, responses } = sample;
    if (places.length > most) sample.bar *= Math.min(3 / 4, most / places.length);
    else if (most < Infinity) return;
    const kept = [...places.keys()].filter((row) => keyOf(places[row]) < sample.bar);
    for (const cells of [places, ...columns.values(), ...responses]) {
      for (const [i, row] of kept.entries()) cells[i] = cells[row] ?? null;
      cells.length = kept.length;
      await yieldToEventLoop();
    }
  }
}

/** Whether a column has shown any sign that numbers could be derived from it, or that it is a vector. */
export function isWorthSampling({ name, kinds, coded, mayBeCoded }: Tally): boolean {
  return (
    kinds.word.count + kinds.date.count + kinds.clock.count > 0 ||
    coded ||
    mayBeCoded ||
    name.endsWith('[0]')
  );
}
