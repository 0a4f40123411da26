import { arrayOf, dtypeOf, type Floats, type Matrix } from '../device/tensor';

// A typed array's own `map` and `filter` call a closure for each element, which V8 compiles afresh
// after every full garbage collection. Loops over all rows therefore stand in functions such as these.

/** The whole numbers from 0 up to, but not including, `end`, or every `step`th of them from `first`. */
export function sequence(end: number, step = 1, first = 0): Uint32Array {
  const numbers = new Uint32Array(Math.max(Math.ceil((end - first) / step), 0));
  for (let i = 0; i < numbers.length; i++) numbers[i] = first + i * step;
  return numbers;
}

/** The values at some places, as a typed array of the given class. */
export function pick<Picked extends Uint32Array | Float32Array | Float64Array>(
  values: ArrayLike<number>,
  places: Uint32Array,
  Class: new (length: number) => Picked,
): Picked {
  const picked = new Class(places.length);
  for (let i = 0; i < places.length; i++) picked[i] = values[places[i]];
  return picked;
}

/** How many of some ascending numbers lie below a bound. */
export function countBelow(ascending: ArrayLike<number>, bound: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The places of some rows. */
export type Picks = readonly number[] | Uint32Array;

/** A matrix's rows at some places. */
export function takeFrom({ data, shape: [, width] }: Matrix<Floats>, picks: Picks): Matrix<Floats> {
  const out = new arrayOf[dtypeOf(data)](picks.length * width);
  for (let i = 0; i < picks.length; i++) {
    const from = picks[i] * width;
    if (width > 16) out.set(data.subarray(from, from + width), i * width);
    else for (let j = 0; j < width; j++) out[i * width + j] = data[from + j];
  }
  return { data: out, shape: [picks.length, width] };
}

/** The places, below `count`, that pass a test. */
export function placesWhere(count: number, passes: (row: number) => boolean): number[] {
  const places: number[] = [];
  for (let row = 0; row < count; row++) if (passes(row)) places.push(row);
  return places;
}
