import { inspectBriefly } from './inspect';

/** The `code` of every error that the library raises. */
export type ErrorCode =
  | 'ERR_BDC_ADDON'
  | 'ERR_BDC_ARGUMENT'
  | 'ERR_BDC_DATA'
  | 'ERR_BDC_DEPENDENCY'
  | 'ERR_BDC_DEVICE'
  | 'ERR_BDC_DIVERGED'
  | 'ERR_BDC_FILE_CORRUPT'
  | 'ERR_BDC_FILE_KIND'
  | 'ERR_BDC_FILE_TRUNCATED'
  | 'ERR_BDC_FILE_VERSION'
  | 'ERR_BDC_LIMIT'
  | 'ERR_BDC_MEMORY'
  | 'ERR_BDC_OVERFLOW'
  | 'ERR_BDC_REDIS'
  | 'ERR_BDC_WORKER';

/** An error of the given class with a stable code. */
export function failure(
  code: ErrorCode,
  message: string,
  Kind: ErrorConstructor = Error,
  cause?: unknown,
): Error {
  return Object.assign(new Kind(message, cause === undefined ? {} : { cause }), { code });
}

/** A value as a message shows it: on one line, and short. */
export function show(value: unknown): string {
  return inspectBriefly(value).slice(0, 120);
}

/** The error for an argument or option that cannot be used. */
export function badArgument(message: string, Kind: ErrorConstructor = TypeError): Error {
  return failure('ERR_BDC_ARGUMENT', message, Kind);
}

/** The error for a cell, label, weight or shape that cannot be used. */
export function badData(message: string, Kind: ErrorConstructor = RangeError): Error {
  return failure('ERR_BDC_DATA', message, Kind);
}

/** The error for numbers that float32 cannot hold. */
export function overflow(message: string): Error {
  return failure('ERR_BDC_OVERFLOW', message, RangeError);
}

/** The error for an argument that is not what was expected. */
export function invalid(
  name: string,
  expected: string,
  received: unknown,
  Kind: ErrorConstructor = TypeError,
): Error {
  return badArgument(`${name} must be ${expected}; received ${show(received)}`, Kind);
}

/** `invalid`, for a value that is of the right type. */
export function outOfRange(name: string, expected: string, received: unknown): Error {
  return invalid(name, expected, received, RangeError);
}

/** The error for a learning rate that made things worse. */
export function diverged(option: string, learningRate: number): Error {
  const message = `the fit diverged: ${option}.learningRate of ${learningRate} is too high`;
  return failure('ERR_BDC_DIVERGED', message, RangeError);
}

/** A count with commas between its thousands. */
export function grouped(count: number): string {
  return count.toLocaleString('en-US');
}

/** A count with its noun. */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** The first few of some values. */
export function listed(values: readonly unknown[], most = 6): string {
  const rest = values.length > most ? ` and ${values.length - most} more` : '';
  return values.slice(0, most).map(show).join(', ') + rest;
}
