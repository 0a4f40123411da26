import { closest, distance } from 'fastest-levenshtein';
import { badArgument, invalid, outOfRange, show } from './failure';

/** Returns a value of the caller's as a `T`, or throws an error that calls it `name`. */
export type Check<T> = (value: unknown, name: string) => T;

/** What a table of checks gives: each field is optional. */
export type Checked<Checks> = {
  [Key in keyof Checks]?: Checks[Key] extends Check<infer T> ? T : never;
};

/** Whether a value is an object whose fields can be read. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/** Names the choice that a word was probably meant to be, or else lists them all. */
export function suggest(word: string, choices: readonly string[]): string {
  const nearest = closest(word.slice(0, 100), choices);
  const near =
    distance(word.slice(0, 100).toLowerCase(), nearest.toLowerCase()) <=
    Math.max(2, nearest.length / 3);
  const guess = near
    ? nearest
    : choices.find((choice) => word.length > 2 && choice.startsWith(word));
  return guess ? `did you mean ${show(guess)}?` : `expected one of ${choices.join(', ')}`;
}

/** Refuses any key of an object that is not in `known`. */
export function rejectUnknown(value: object, known: readonly string[], name: string): void {
  const stray = Object.keys(value).find((key) => !known.includes(key));
  if (stray === undefined) return;
  throw badArgument(`unknown key ${show(stray)} in ${name}; ${suggest(stray, known)}`);
}

/** An object with any of the given fields. Those that are `undefined` are left out. */
export function fields<Checks extends Record<string, Check<unknown>>>(
  checks: Checks,
): Check<Checked<Checks>> {
  const known = Object.keys(checks);
  return (value = {}, name) => {
    if (!isObject(value) || Array.isArray(value)) throw invalid(name, 'an object', value);
    rejectUnknown(value, known, name);
    const prefix = name === 'options' ? '' : `${name}.`;
    const result: Record<string, unknown> = {};
    for (const key of known) {
      if (value[key] !== undefined) result[key] = checks[key](value[key], prefix + key);
    }
    return result as Checked<Checks>;
  };
}

/** An object with all of the given fields, other than those whose checks are `optional`. */
export function record<Checks extends Record<string, Check<unknown>>>(
  checks: Checks,
): Check<{ [Key in keyof Checks]: ReturnType<Checks[Key]> }> {
  const checkGiven = fields(checks);
  return (value, name) => {
    const result = checkGiven(value, name);
    for (const key of Object.keys(checks))
      if (!(key in result)) checks[key](undefined, `${name}.${key}`);
    return result as { [Key in keyof Checks]: ReturnType<Checks[Key]> };
  };
}

/** A value that may be `undefined`. */
export function optional<T>(check: Check<T>): Check<T | undefined> {
  return (value, name) => (value === undefined ? undefined : check(value, name));
}

/** One of some words. */
export function oneOf<const Word extends string>(...words: Word[]): Check<Word> {
  return (value, name) => {
    const word = words.find((candidate) => candidate === value);
    if (word !== undefined) return word;
    const expected = `one of ${words.map(show).join(', ')}`;
    throw invalid(name, expected, value, typeof value === 'string' ? RangeError : TypeError);
  };
}

/** What `variants` gives: a `type`, and any of that type's fields. */
export type Variant<Table> = {
  [Type in keyof Table]: { type: Type } & Checked<Table[Type]>;
}[keyof Table];

/** A type's name, or an object with that `type` and any of the type's own fields. */
export function variants<Table extends Record<string, Record<string, Check<unknown>>>>(
  table: Table,
): Check<Variant<Table>> {
  const checkType = oneOf(...Object.keys(table));
  return (value, name) => {
    if (!isObject(value)) return { type: checkType(value, name) } as Variant<Table>;
    const type = checkType(value.type, `${name}.type`);
    return fields({ type: checkType, ...table[type] })(value, name) as Variant<Table>;
  };
}

/** `variants`, where every field must be given. */
export function wholeVariant(
  table: Record<string, Record<string, Check<unknown>>>,
): Check<unknown> {
  return (value, name) => {
    const { type } = variants(table)(value, name);
    return record({ type: oneOf(type), ...table[type] })(value, name);
  };
}

/** A variant with any of its fields left to their defaults. */
export type Choice<Each> = Each extends { type: string }
  ? Pick<Each, 'type'> & Partial<Each>
  : never;

/** A number that passes a test. */
export function numberThat(expected: string, passes: (value: number) => boolean): Check<number> {
  return (value, name) => {
    if (typeof value !== 'number') throw invalid(name, expected, value);
    if (!passes(value)) throw outOfRange(name, expected, value);
    return value;
  };
}

/** A whole number in a range; `reason` says where the range comes from. */
export function whole(least: number, most: number, reason?: string): Check<number> {
  return numberThat(
    `a whole number from ${least} to ${most}${reason ? ` (${reason})` : ''}`,
    (value) => Number.isInteger(value) && value >= least && value <= most,
  );
}

/** A finite number. */
export const finite = numberThat('a finite number', Number.isFinite);

/** A finite number above 0. */
export const positive = numberThat('a finite number above 0', (x) => x > 0 && x < Infinity);

/** A finite number from 0 up. */
export const nonNegative = numberThat('a finite number from 0 up', (x) => x >= 0 && x < Infinity);

/** A string. */
export const text: Check<string> = (value, name) => {
  if (typeof value !== 'string') throw invalid(name, 'a string', value);
  return value;
};

/** True or false. */
export const flag: Check<boolean> = (value, name) => {
  if (typeof value !== 'boolean') throw invalid(name, 'true or false', value);
  return value;
};

/** A function to be told of events. */
export const listener: Check<(event: unknown) => void> = (value, name) => {
  if (typeof value !== 'function') throw invalid(name, 'a function', value);
  return value as (event: unknown) => void;
};

/** An array whose length is in a range. */
export function listOf<T>(item: Check<T>, least = 0, most = Infinity): Check<T[]> {
  return (value, name) => {
    if (!Array.isArray(value)) throw invalid(name, 'an array', value);
    if (value.length < least || value.length > most) {
      const length = least === most ? least : `${least} to ${most}`;
      throw outOfRange(name, `an array of ${length} items`, value);
    }
    return Array.from(value, (entry, index) => item(entry, `${name}[${index}]`));
  };
}
