import type { Label } from '../data/labels';
import { show } from '../errors/failure';
import { likeness } from './categories';
import { Cells } from './cells';
import type { Names } from './names';
import type { Plan } from './plan';
import type { Row } from './sheet';

/** Turns rows of cells into numbers, one row at a time. What is missing comes out as NaN. */
export class Converter {
  readonly point: Float64Array;
  readonly targets: Float64Array;
  label?: Label;
  weight?: number;
  readonly #cells: Cells;
  readonly #responses: Cells;
  /** The numeric features: where each is in a row, and in `point`. */
  readonly #from: number[] = [];
  readonly #to: number[] = [];
  /** For each one-hot column of the file, the place of each category in `point`. */
  readonly #places = new Map<number, Map<string, number>>();
  readonly #noted = new Set<string>();
  readonly #keepUnlabelled: boolean;
  readonly #largest: number;

  constructor(
    private readonly plan: Plan,
    private readonly names: Names,
    second?: Names,
  ) {
    const { features, targets, weight } = plan;
    this.point = new Float64Array(features.length);
    this.targets = new Float64Array(targets.length);
    for (const [place, { column, category }] of features.entries()) {
      if (category === undefined) {
        this.#from.push(column);
        this.#to.push(place);
      } else {
        this.#places.set(
          column,
          (this.#places.get(column) ?? new Map<string, number>()).set(category, place),
        );
      }
    }
    this.#keepUnlabelled = !!names.sheet.reading.options.unlabelled;
    const optional = this.#keepUnlabelled ? targets.concat(plan.label ?? []) : [];
    this.#cells = new Cells(
      names,
      this.#from.concat(second ? [] : targets, weight ?? []),
      second ? [] : optional,
    );
    this.#responses = second ? new Cells(second, targets, optional) : this.#cells;
    this.#largest = names.sheet.reading.options.dtype === 'float64' ? Infinity : 3.4028235e38;
  }

  /** Call before the rows of each batch. */
  begin(rows: Row[], responses: Row[]): void {
    this.#cells.batch = rows;
    this.#responses.batch = responses;
  }

  /** Says what the row lacks, if anything. */
  convert(row: Row, response: Row): 'response' | 'features' | undefined {
    const { label, targets, weight } = this.plan;
    const whole = this.#convertPoint(row);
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

  #convertPoint(row: Row): boolean {
    const { point } = this;
    const [cells, from, to] = [this.#cells, this.#from, this.#to];
    const { reading } = this.names.sheet;
    let whole = true;
    for (let j = 0; j < from.length; j++) {
      const value = (point[to[j]] = cells.number(row, from[j]));
      if (Math.abs(value) <= this.#largest) continue;
      whole = false;
      if (Number.isNaN(value)) continue;
      throw cells.error(
        row,
        from[j],
        `${value} is too big for float32; use ${reading.spell('dtype', 'float64')}`,
      );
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
  #unknown(
    row: Row,
    column: number,
    value: Label,
    places: Map<string, number>,
  ): number | undefined {
    const key = likeness(value);
    const alike = [...places].filter(([category]) => likeness(category) === key);
    const [category, place] = alike.length === 1 ? alike[0] : [];
    const kind = `${column} ${typeof place}`;
    if (!this.#noted.has(kind)) {
      this.#noted.add(kind);
      const { reading, unit } = this.names.sheet;
      const where = `${show(value)} in ${show(this.names.all[column])} (${unit} ${row.at})`;
      const fate = category === undefined ? 'all zeros' : `taken for its like, ${show(category)}`;
      reading.note(`the model has no column for ${where}, so it is ${fate}, as is any such value`);
    }
    return place;
  }
}
