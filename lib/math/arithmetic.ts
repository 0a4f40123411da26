/** The sum of some numbers, in order. */
export function sumOf(numbers: Iterable<number>): number {
  let sum = 0;
  // An iterator that has met several kinds of array is many times slower than an index.
  if (numbers instanceof Float64Array)
    for (let i = 0, { length } = numbers; i < length; i++) sum += numbers[i];
  else for (const x of numbers) sum += x;
  return sum;
}

/** The nearest number to `x` within a range. */
export function clamp(x: number, least: number, most: number): number {
  return Math.min(Math.max(x, least), most);
}
