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

/** Refuses a count past one of the limits. */
export function checkLimit(what: string, count: number, limit: number): void {
  if (count <= limit) return;
  throw failure('ERR_BDC_LIMIT', `${what} is ${count}, past the limit of ${limit}`, RangeError);
}
