import { foldName } from '../data/schema/field';
import { type ErrorCode, failure, show } from '../errors/failure';
import { limits } from '../errors/limits';
import type { CheckedOptions, ReadSettings } from './options';

/** Hears of something that was left out, filled in or retyped. */
export type OnNote = (note: string) => void;

/** Gives a note as a warning of the process. */
export function warn(note: string): void {
  process.emitWarning(note, { code: 'BDC_NOTE' });
}

/** Passes on each note once, however often it comes. */
export function withoutRepeats(onNote: OnNote): OnNote {
  const noted = new Set<string>();
  return (note) => {
    if (noted.has(note)) return;
    noted.add(note);
    onNote(note);
  };
}

/** Notes that one of several files is empty, as tools that write in parts leave some. Throws all else. */
export function skipIfEmpty(error: unknown, { parts = 1, options }: ReadSettings): void {
  if (parts === 1 || !(error instanceof Error) || !('isEmpty' in error)) throw error;
  (options.onNote ?? warn)(`${error.message}, so it is passed over`);
}

/** One file's name and options, and the way to tell the caller about it. */
export class FileContext {
  readonly #onNote: OnNote;

  constructor(
    readonly name: string,
    readonly options: CheckedOptions,
    private readonly flags = false,
  ) {
    this.#onNote = withoutRepeats(options.onNote ?? warn);
  }

  /** The names of the columns that the options or a model speak of, folded. */
  get wanted(): string[] {
    const { label, weight, target, ignore, oneHot, types = {}, columns, fields } = this.options;
    const named = [label, weight, target, ignore, oneHot, Object.keys(types)];
    return [...named, fields?.map(({ name }) => name) ?? columns]
      .flatMap((given) => given ?? [])
      .map((name) => foldName(String(name)));
  }

  /** Gives a note that names the file, once however many passes meet it. */
  note(message: string): void {
    this.#onNote(`${this.name}: ${message}`);
  }

  /** The context of a file that is in this archive or folder. Its notes are not repeated either. */
  inside(name: string): FileContext {
    const options = { ...this.options, onNote: this.#onNote, onPosition: undefined };
    const printable = name.replace(/\p{Cc}/gu, '?');
    return new FileContext(`${this.name.replace(/\/$/, '')}/${printable}`, options, this.flags);
  }

  /** An option with a value as the caller would give it: in code, or as a flag quoted for a shell. */
  readonly spell = (option: keyof CheckedOptions, value: string | number | false): string => {
    if (!this.flags) return `${option}: ${show(option === 'na' ? [value] : value)}`;
    if (value === false) return `--no-${option}`;
    const isList = option === 'ignore' || option === 'oneHot';
    const text = isList ? String(value).replaceAll(',', '\\,') : String(value);
    const word = /^[\p{L}\d_.,-]+$/u.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
    return `${flagOf(option)} ${word}`;
  };

  /** An error that names the file. */
  error(message: string, code: ErrorCode = 'ERR_BDC_DATA', cause?: unknown): Error {
    const Kind = code === 'ERR_BDC_ARGUMENT' || code === 'ERR_BDC_LIMIT' ? RangeError : Error;
    return failure(code, `${this.name}: ${message}`, Kind, cause);
  }

  /** The error for a file with no rows to give, which `skipIfEmpty` can make a note. */
  empty(message = 'it has no rows of data'): Error {
    return Object.assign(this.error(message), { isEmpty: true });
  }

  /** Refuses a count past a limit. */
  limit(what: string, count: number, limit: number): void {
    if (!(count <= limit))
      throw this.error(`${what} is past the limit of ${limit}`, 'ERR_BDC_LIMIT');
  }

  limitColumns(count: number): void {
    this.limit('the number of columns', count, limits.columns);
  }
}

/** The command's flag for an option. */
export function flagOf(option: string): string {
  const name = option
    .replace('method.learningRate', 'methodLearningRate')
    .replace(/^(autoencoder|method)\.(?!type)/, '')
    .replace(/[.[].*/, '');
  return `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}
