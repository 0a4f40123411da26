import { isObject } from './check';
import { failure } from './failure';

/** The most that one call may ask for. */
export const limits = {
  rows: 200_000_000,
  columns: 1_000_000,
  size: 100_000,
  predictorSize: 10_000,
  layers: 32,
  steps: 20_000_000,
  gramEntries: 2 ** 30,
  threads: 1024,
  unpackedBytes: 2 ** 30,
} as const;

/** Refuses more rows than can be held at once. Unlike other limits, a stream has no such one. */
export function checkRows(name: string, count: number, limit: number = limits.rows): void {
  if (count <= limit) return;
  const message = `the number of rows in ${name} is ${count}, past the limit of ${limit}`;
  throw Object.assign(failure('ERR_BDC_LIMIT', message, RangeError), { limit: 'rows' });
}

/** Whether an error says that some rows are too many to hold at once. */
export function isTooBig(error: unknown): boolean {
  return isObject(error) && (error.code === 'ERR_BDC_MEMORY' || error.limit === 'rows');
}

/** Refuses a count past one of the limits. */
export function checkLimit(what: string, count: number, limit: number): void {
  if (count <= limit) return;
  throw failure('ERR_BDC_LIMIT', `${what} is ${count}, past the limit of ${limit}`, RangeError);
}
