/**
 * The value of each of some ranks, from 0, among numbers that are not negative. Such floats sort as
 * their bits do, so counting the high halves and then the low halves finds a rank in two passes.
 */
export function valuesOfRank(values: Float32Array, ranks: readonly number[]): number[] {
  if (values.length < 2 ** 13) {
    const sorted = values.slice().sort();
    return ranks.map((rank) => sorted[rank]);
  }
  const bits = new Uint32Array(values.buffer, values.byteOffset, values.length);
  const highs = countHighs(bits);
  const lows = new Map<number, Uint32Array>();
  return ranks.map((rank) => {
    const high = locate(highs, rank);
    const counts = lows.get(high.bin) ?? countLows(bits, high.bin);
    lows.set(high.bin, counts);
    return new Float32Array(
      Uint32Array.of((high.bin << 16) | locate(counts, high.rank).bin).buffer,
    )[0];
  });
}

function countHighs(bits: Uint32Array): Uint32Array {
  const counts = new Uint32Array(2 ** 16);
  for (let i = bits.length - 1; i >= 0; i--) counts[bits[i] >>> 16]++;
  return counts;
}

function countLows(bits: Uint32Array, high: number): Uint32Array {
  const counts = new Uint32Array(2 ** 16);
  for (let i = bits.length - 1; i >= 0; i--)
    if (bits[i] >>> 16 === high) counts[bits[i] & 0xffff]++;
  return counts;
}

// The bin of a histogram that holds a rank, and the rank within that bin.
function locate(counts: Uint32Array, rank: number): { bin: number; rank: number } {
  let bin = 0;
  while (rank >= counts[bin]) rank -= counts[bin++];
  return { bin, rank };
}

/** The few smallest keys of those offered, ascending, with their items. Ties go to the first. */
export class Smallest {
  readonly keys: number[] = [];
  readonly items: number[] = [];
  #bar = Infinity;

  constructor(private readonly count: number) {}

  offer(key: number, item: number): void {
    if (key >= this.#bar) return;
    const at = this.keys.findLastIndex((kept) => kept <= key) + 1;
    this.keys.splice(at, 0, key);
    this.items.splice(at, 0, item);
    if (this.keys.length < this.count) return;
    this.keys.length = this.items.length = this.count;
    this.#bar = this.keys[this.count - 1];
  }
}
