import type { Label } from '../../data/labels';
import { lookalikeKey } from '../../data/schema/field';
import { show } from '../../errors/failure';
import { CellParser } from '../columns/cell-parser';
import type { OpenFile } from '../columns/roles';
import type { Row } from '../formats/raw-table';
import { pairRows } from './pair-responses';

/** Turns rows of cells into numbers, one row at a time. What is missing comes out as NaN. */
export class RowParser {
  readonly point: Float64Array;
  readonly targets: Float64Array;
  label?: Label;
  weight?: number;
  readonly #cells: CellParser;
  readonly #responses: CellParser;
  /** The numeric features: where each is in a row, and in `point`. */
  readonly #from: number[] = [];
  readonly #to: number[] = [];
  /** For each one-hot column of the file, the place of each category in `point`. */
  readonly #places = new Map<number, Map<string, number>>();
  readonly #noted = new Set<string>();
  readonly #keepUnlabelled: boolean;
  readonly #largest: number;

  constructor(private readonly opened: OpenFile) {
    const { context, names, responses, features, label, targets, weight } = opened;
    this.point = new Float64Array(features.length);
    this.targets = new Float64Array(targets.length);
    for (const [place, { column, category }] of features.entries()) {
      if (category === undefined) {
        this.#from.push(column);
        this.#to.push(place);
      } else {
        const places = this.#places.get(column) ?? new Map<string, number>();
        this.#places.set(column, places.set(category, place));
      }
    }
    this.#keepUnlabelled = !!context.options.unlabelled;
    const optional = this.#keepUnlabelled ? targets.concat(label ?? []) : [];
    if (responses === names) {
      this.#cells = new CellParser(names, this.#from.concat(targets, weight ?? []), optional);
      this.#responses = this.#cells;
    } else {
      this.#cells = new CellParser(names, this.#from.concat(weight ?? []));
      this.#responses = new CellParser(responses, targets, optional);
    }
    this.#largest = context.options.dtype === 'float64' ? Infinity : 3.4028235e38;
  }

  /** The file's batches of rows, each with the rows that hold their responses, ready to parse. */
  async *batches(): AsyncGenerator<[Row[], Row[]]> {
    for await (const pair of pairRows(
      this.opened.names.table,
      this.opened.responses.table,
      this.#cells.hint(),
    )) {
      [this.#cells.batch, this.#responses.batch] = pair;
      yield pair;
    }
  }

  /** Says what the row lacks, if anything. */
  parse(row: Row, response: Row): 'response' | 'features' | undefined {
    const { label, targets, weight } = this.opened;
    const whole = this.#parsePoint(row);
    if (label !== undefined) this.label = this.#responses.label(response, label);
    for (let j = 0; j < targets.length; j++)
      this.targets[j] = this.#responses.number(response, targets[j]);
    if (weight !== undefined) {
      this.weight = this.#cells.number(row, weight);
      if (this.weight < 0)
        throw this.#cells.error(row, weight, `the weight ${this.weight} is negative`);
    }
    const unlabelled =
      label === undefined ? this.targets.some(Number.isNaN) : this.label === undefined;
    if ((unlabelled && !this.#keepUnlabelled) || Number.isNaN(this.weight)) return 'response';
    if (label !== undefined) this.label ??= '';
    return whole ? undefined : 'features';
  }

  #parsePoint(row: Row): boolean {
    const { point } = this;
    const [cells, from, to] = [this.#cells, this.#from, this.#to];
    const { cells: all } = row;
    const largest = this.#largest;
    const unmarked = !this.opened.context.options.na;
    let whole = true;
    for (let j = 0; j < from.length; j++) {
      const cell = all[from[j]];
      const plain = typeof cell === 'number' && unmarked && cell - cell === 0;
      const value = (point[to[j]] = plain ? cell : cells.number(row, from[j]));
      if (Math.abs(value) <= largest) continue;
      whole = false;
      if (Number.isNaN(value)) continue;
      const advice = `use ${this.opened.context.spell('dtype', 'float64')}`;
      throw cells.error(row, from[j], `${value} is too big for float32; ${advice}`);
    }
    for (const [column, places] of this.#places) {
      const value = cells.label(row, column);
      whole &&= value !== undefined;
      for (const place of places.values()) point[place] = value === undefined ? NaN : 0;
      if (value === undefined) continue;
      const place = places.get(String(value)) ?? this.#unknown(row, column, value, places);
      if (place !== undefined) point[place] = 1;
    }
    return whole;
  }

  // A value that the model has no column for may be one that it has, typed in another way.
  #unknown(row: Row, column: number, value: Label, places: Map<string, number>) {
    const key = lookalikeKey(value);
    const alike = [...places].filter(([category]) => lookalikeKey(category) === key);
    const [category, place] = alike.length === 1 ? alike[0] : [];
    const kind = `${column} ${typeof place}`;
    if (!this.#noted.has(kind)) {
      this.#noted.add(kind);
      const { context, names } = this.opened;
      const where = `${show(value)} in ${show(names.all[column])} (${names.table.unit} ${row.at})`;
      const fate = category === undefined ? 'all zeros' : `taken for its like, ${show(category)}`;
      context.note(`the model has no column for ${where}, so it is ${fate}, as is any such value`);
    }
    return place;
  }
}
