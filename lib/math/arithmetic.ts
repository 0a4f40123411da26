/** The sum of some numbers, in order. */
export function sumOf(numbers: Iterable<number>): number {
  let sum = 0;
  for (const x of numbers) sum += x;
  return sum;
}

/** The nearest number to `x` within a range. */
export function clamp(x: number, least: number, most: number): number {
  return Math.min(Math.max(x, least), most);
}
