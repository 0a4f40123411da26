import { suggest } from '../errors/check';
import { show } from '../errors/failure';
import type { Column } from './options';
import { counted, listed } from './reading';
import { nameOf, type Sheet } from './sheet';

/** What starts a formula in a spreadsheet, after any apostrophes. */
const FORMULA = /^'*[=+\-@\t\r＝＋－＠]/;

/** Text that a spreadsheet will not run. A signed whole number, as a label may be, is harmless. */
export function guard(text: string): string {
  return FORMULA.test(text) && !/^[+-]\d+(\.\d+)?$/.test(text) ? `'${text}` : text;
}

/** Undoes `guard`. */
export function unguard(text: string): string {
  return text.startsWith("'") && guard(text.slice(1)) === text ? text.slice(1) : text;
}

/** A name without what varies between savings of a file. */
export function folded(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ');
}

/** `name`, or if that is taken, `name.1`, `name.2` and so on. The result is then taken too. */
export function claim(name: string, taken: Map<string, number>): string {
  let free = name;
  while (taken.has(free)) {
    const count = (taken.get(name) ?? 0) + 1;
    taken.set(name, count);
    free = `${name}.${count}`;
  }
  taken.set(free, 0);
  return free;
}

/** A sheet's columns, by distinct names. */
export class Names {
  readonly all: string[];
  readonly #exact: Map<string, number>;
  readonly #loose = new Map<string, number[]>();

  constructor(readonly sheet: Sheet) {
    const taken = new Map<string, number>();
    const repeats: string[] = [];
    this.all = Array.from({ length: sheet.width }, (_, column) => {
      const given = nameOf(sheet, column).trim().normalize();
      const name = claim(sheet.delimiter ? unguard(given) : given, taken);
      if (name.length > given.length) repeats.push(name);
      const key = folded(name);
      this.#loose.get(key)?.push(column);
      if (!this.#loose.has(key)) this.#loose.set(key, [column]);
      return name;
    });
    this.#exact = new Map(this.all.map((name, column) => [name, column]));
    if (repeats.length > 0) sheet.reading.note(`repeated names became ${listed(repeats)}`);
  }

  /** The column of a name, in another letter case if need be. */
  find(name: string): number | undefined {
    const exact = this.#exact.get(name);
    const near = this.#loose.get(folded(name)) ?? [];
    if (exact !== undefined || near.length < 2) return exact ?? near.at(0);
    const names = listed(near.map((column) => this.all[column]));
    throw this.sheet.reading.error(`${show(name)} could be any of ${names}`, 'ERR_BDC_ARGUMENT');
  }

  /** The columns that the caller means: one, or all of a list's or an object's. */
  select(column: Column): number[] {
    const { width, names, reading } = this.sheet;
    const text = String(column);
    const named = typeof column === 'string' ? this.find(column) : undefined;
    if (named !== undefined) return [named];
    const prefixes = [`${folded(text)}[`, `${folded(text)}.`];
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
    throw reading.error(`there is no column ${show(column)}; ${advice}`, 'ERR_BDC_ARGUMENT');
  }

  /** `select`, where there must be just one. */
  selectOne(column: Column): number {
    const found = this.select(column);
    if (found.length === 1) return found[0];
    const message = `${show(column)} is ${counted(found.length, 'column')}, where one is needed`;
    throw this.sheet.reading.error(message, 'ERR_BDC_ARGUMENT');
  }
}
