import { type ErrorCode, failure, show } from '../errors';
import type { Options } from './options';

/** Writes an option with a value as the caller would give it: in code, or as a flag. */
export type Spelling = (option: keyof Options, value: string | number | false) => string;

/** Options as code gives them. */
export const asCode: Spelling = (option, value) =>
  `${option}: ${show(option === 'na' ? [value] : value)}`;

/** The reading of one file: its options, and the way to tell the caller about it. */
export class Reading {
  readonly #noted = new Set<string>();

  constructor(
    readonly name: string,
    readonly options: Options,
    readonly spell: Spelling,
  ) {}

  /** Reports something that was left out, filled in or retyped, once however many passes meet it. */
  note(message: string): void {
    if (this.#noted.has(message)) return;
    this.#noted.add(message);
    const note = `${this.name}: ${message}`;
    if (this.options.onNote) this.options.onNote(note);
    else process.emitWarning(note, { code: 'BDC_NOTE' });
  }

  /** An error that names the file. */
  error(message: string, code: ErrorCode = 'ERR_BDC_DATA', cause?: unknown): Error {
    const Kind = code === 'ERR_BDC_ARGUMENT' || code === 'ERR_BDC_LIMIT' ? RangeError : Error;
    return failure(code, `${this.name}: ${message}`, Kind, cause);
  }

  /** Refuses a count past a limit. */
  limit(what: string, count: number, limit: number): void {
    if (!(count <= limit))
      throw this.error(`${what} is past the limit of ${limit}`, 'ERR_BDC_LIMIT');
  }
}

/** A count with its noun. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** The first few of some values. */
export function listed(values: readonly unknown[], most = 6): string {
  const rest = values.length > most ? ` and ${values.length - most} more` : '';
  return values.slice(0, most).map(show).join(', ') + rest;
}
