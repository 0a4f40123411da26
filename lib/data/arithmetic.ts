import type { Floats } from '../device/tensor';

/** The sum of some numbers, in order. */
export function sumOf(numbers: Iterable<number>): number {
  let sum = 0;
  // An iterator that has met several kinds of array is many times slower than an index.
  if (numbers instanceof Float64Array)
    for (let i = 0, { length } = numbers; i < length; i++) sum += numbers[i];
  else for (const x of numbers) sum += x;
  return sum;
}

/** The sum of a term for each of some items, in order. */
export function sumBy<Item>(
  items: ArrayLike<Item>,
  termOf: (item: Item, place: number) => number,
): number {
  let sum = 0;
  for (let i = 0; i < items.length; i++) sum += termOf(items[i], i);
  return sum;
}

/** The greatest of some numbers, which may be too many to pass to `Math.max`. */
export function greatestOf(numbers: ArrayLike<number>, greatest = -Infinity): number {
  for (let i = 0; i < numbers.length; i++) greatest = Math.max(greatest, numbers[i]);
  return greatest;
}

/** The least of some numbers. */
export function leastOf(numbers: ArrayLike<number>): number {
  let least = Infinity;
  for (let i = 0; i < numbers.length; i++) least = Math.min(least, numbers[i]);
  return least;
}

/** The nearest number to `x` within a range. */
export function clamp(x: number, least: number, most: number): number {
  return Math.min(Math.max(x, least), most);
}

/** The value that so much of some sorted ones lie below. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  return sorted[Math.round(share * (sorted.length - 1))];
}

/** The sums of the first 0, 1, 2 and so on of some values, or of a term for each. */
export function runningSums(
  values: ArrayLike<number>,
  termOf = (value: number) => value,
): Float64Array {
  const sums = new Float64Array(values.length + 1);
  for (let i = 0; i < values.length; i++) sums[i + 1] = sums[i] + termOf(values[i]);
  return sums;
}

/** Some lists of numbers, end to end. */
export function concatenated<All extends Floats | Uint32Array>(
  Type: new (length: number) => All,
  lists: readonly ArrayLike<number>[],
): All {
  const starts = runningSums(lists.map(({ length }) => length));
  const all = new Type(starts[lists.length]);
  for (const [i, list] of lists.entries()) all.set(list, starts[i]);
  return all;
}

/** A whole number with its bits mixed. Sums of these tell one set of whole numbers from another. */
export function scrambled(value: number): number {
  const mixed = Math.imul(value ^ (value >>> 15), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39);
}
