import { inspect } from 'node:util';

/** A value on one line, with little of what is within it. */
export function inspectBriefly(value: unknown): string {
  return inspect(value, {
    depth: 0,
    maxArrayLength: 4,
    maxStringLength: 40,
    breakLength: Infinity,
    compact: true,
  });
}
