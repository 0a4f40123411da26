import { foldName } from '../../data/schema/field';
import { suggest } from '../../errors/check';
import { counted, listed, show } from '../../errors/failure';
import type { FileContext } from '../context';
import type { RawTable } from '../formats/raw-table';
import type { Column } from '../options';
import { unescapeFormula } from '../text/formulas';

/** `name`, or if that is taken, `name.1`, `name.2` and so on. The result is then taken too. */
export function uniqueName(name: string, taken: Map<string, number>): string {
  let free = name;
  while (taken.has(free)) {
    const count = (taken.get(name) ?? 0) + 1;
    taken.set(name, count);
    free = `${name}.${count}`;
  }
  taken.set(free, 0);
  return free;
}

/** A table's columns, by distinct names. Those that have none go by their position. */
export class ColumnNames {
  readonly all: string[];
  readonly context: FileContext;
  readonly #exact = new Map<string, number>();
  readonly #loose = new Map<string, number[]>();

  constructor(readonly table: RawTable) {
    this.context = table.context;
    const taken = new Map<string, number>();
    const repeats: string[] = [];
    this.all = Array.from({ length: table.width }, (_, column) => {
      const given = (table.names?.[column] || `x${column + 1}`).trim().normalize();
      const name = uniqueName(table.delimiter ? unescapeFormula(given) : given, taken);
      if (name.length > given.length) repeats.push(name);
      const key = foldName(name);
      this.#loose.get(key)?.push(column);
      if (!this.#loose.has(key)) this.#loose.set(key, [column]);
      this.#exact.set(name, column);
      return name;
    });
    if (repeats.length > 0) table.context.note(`repeated names became ${listed(repeats)}`);
  }

  /** The column of a name, in another letter case if need be. */
  find(name: string): number | undefined {
    const exact = this.#exact.get(name);
    const near = this.#loose.get(foldName(name)) ?? [];
    if (exact !== undefined || near.length < 2) return exact ?? near.at(0);
    const names = listed(near.map((column) => this.all[column]));
    throw this.context.error(`${show(name)} could be any of ${names}`, 'ERR_BDC_ARGUMENT');
  }

  /** The columns that the caller means: one, or all of a list's or an object's. */
  select(column: Column): number[] {
    const { width, names, context } = this.table;
    const text = String(column);
    const named = typeof column === 'string' ? this.find(column) : undefined;
    if (named !== undefined) return [named];
    const prefixes = [`${foldName(text)}[`, `${foldName(text)}.`];
    const parts = [...this.#loose].filter(([key]) => prefixes.some((part) => key.startsWith(part)));
    if (/^-?\d+$/.test(text)) {
      const position = Number(text);
      if (position !== 0 && Math.abs(position) <= width)
        return [position > 0 ? position - 1 : width + position];
    } else if (parts.length > 0) {
      return parts.flatMap(([, columns]) => columns);
    }
    const guess = text.length > 2 ? suggest(text, this.all.slice(0, 2000)) : '';
    const advice = names
      ? guess.startsWith('did')
        ? guess
        : `its columns are ${listed(this.all, 12)}`
      : `its ${counted(width, 'column')} have no names, so give a position from 1 to ${width}, or -1 for the last`;
    throw context.error(`there is no column ${show(column)}; ${advice}`, 'ERR_BDC_ARGUMENT');
  }

  /** A column as the caller would give it. */
  given(column: number): Column {
    return this.table.names ? this.all[column] : column + 1;
  }

  /** An error that names a cell's place. */
  errorAt(at: number, column: number, message: string): Error {
    return this.context.error(
      `${this.table.unit} ${at}, column ${show(this.given(column))}: ${message}`,
    );
  }

  /** `select`, where there must be just one. */
  selectOne(column: Column): number {
    const found = this.select(column);
    if (found.length === 1) return found[0];
    const message = `${show(column)} is ${counted(found.length, 'column')}, where one is needed`;
    throw this.context.error(message, 'ERR_BDC_ARGUMENT');
  }
}
