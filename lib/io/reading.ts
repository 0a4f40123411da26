import { type ErrorCode, failure, show } from '../errors/failure';
import type { Options } from './options';
import type { Spelling } from './spelling';

/** Gives a note as a warning of the process. */
export function warn(note: string): void {
  process.emitWarning(note, { code: 'BDC_NOTE' });
}

/** Passes on each note once, however often it comes. */
export function once(onNote: (note: string) => void): (note: string) => void {
  const noted = new Set<string>();
  return (note) => {
    if (noted.has(note)) return;
    noted.add(note);
    onNote(note);
  };
}

const passable = new WeakSet<Error>();

/** Notes that one of several files is empty, as tools that write in parts leave some. Throws all else. */
export function passOver(
  error: unknown,
  { part, options }: { part?: boolean; options: Options },
): void {
  if (!part || !(error instanceof Error) || !passable.has(error)) throw error;
  (options.onNote ?? warn)(`${error.message}, so it is passed over`);
}

/** The reading of one file: its options, and the way to tell the caller about it. */
export class Reading {
  readonly #onNote: (note: string) => void;

  constructor(
    readonly name: string,
    readonly options: Options,
    readonly spell: Spelling,
  ) {
    this.#onNote = once(options.onNote ?? warn);
  }

  /** Reports something that was left out, filled in or retyped, once however many passes meet it. */
  note(message: string): void {
    this.#onNote(`${this.name}: ${message}`);
  }

  /** An error that names the file. */
  error(message: string, code: ErrorCode = 'ERR_BDC_DATA', cause?: unknown): Error {
    const Kind = code === 'ERR_BDC_ARGUMENT' || code === 'ERR_BDC_LIMIT' ? RangeError : Error;
    return failure(code, `${this.name}: ${message}`, Kind, cause);
  }

  /** The error for a file with no rows to give, which `passOver` can make a note. */
  empty(message: string): Error {
    const error = this.error(message);
    passable.add(error);
    return error;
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
