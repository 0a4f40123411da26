import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';

/** The number of pairs that L-BFGS remembers. */
export const MEMORY = 16;

const SLOTS = MEMORY + 1; // one is always free for the trial step
const GRADIENT = 2 * SLOTS;
const ROWS = GRADIENT + 1;

/** What the host learns of a trial step s, over which the gradient g changed by y. */
export interface Trial {
  loss: number;
  /** g·s at each end of the step. */
  slopeBefore: number;
  slopeAfter: number;
}

/**
 * The pairs (s, y) of L-BFGS. The vectors stay on the device, as the rows of one matrix; the host runs
 * the two-loop recursion on their dot products, and finds the direction as a combination of the rows.
 */
export class Curvature {
  /** Where the objective adds its loss and gradient at the trial point. */
  readonly loss: Tensor;
  readonly gradient: Tensor;

  readonly #vectors: Tensor;
  readonly #figures: Tensor;
  readonly #read = new Float64Array(2 * ROWS + 1);
  /** For each slot, its y's dot products with all rows. */
  readonly #withY = Array.from({ length: SLOTS }, () => new Float64Array(ROWS));
  #withGradient = new Float64Array(ROWS);
  /** The slots in use, oldest first. */
  #kept: number[] = [];
  #free = 0;

  constructor(
    private readonly stream: Stream,
    size: number,
  ) {
    this.#vectors = stream.zeros(ROWS, size);
    this.#figures = stream.zeros(2 * ROWS + 1, 1, 'float64');
    this.loss = this.#figures.slice(2 * ROWS);
    this.gradient = this.#vectors.slice(GRADIENT);
  }

  get gradientNorm(): number {
    return Math.sqrt(this.#withGradient[GRADIENT]);
  }

  get isEmpty(): boolean {
    return this.#kept.length === 0;
  }

  /** Sizes up the step from `from`, where the gradient was `before`, to the trial point `to`. */
  async measure(from: Tensor, before: Tensor, to: Tensor): Promise<Trial> {
    const { stream } = this;
    const [s, y] = [this.#free, SLOTS + this.#free].map((row) => this.#vectors.slice(row));
    stream.combine(1, to, -1, from, s);
    stream.combine(1, this.gradient, -1, before, y);
    stream.addDots(this.#vectors, y, this.#figures.slice(0, ROWS));
    stream.addDots(this.#vectors, this.gradient, this.#figures.slice(ROWS, ROWS));
    const finite = await stream.readInto(this.#figures, this.#read);
    stream.clear(this.#figures);
    if (!finite) for (const row of [s, y]) stream.clear(row);
    const slopeAfter = this.#read[ROWS + this.#free];
    const loss = finite ? this.#read[2 * ROWS] : NaN;
    return { loss, slopeBefore: slopeAfter - this.#read[this.#free], slopeAfter };
  }

  /** Takes the trial step, and remembers it if the function curved upwards along it. */
  accept(): boolean {
    this.#withGradient = this.#read.slice(ROWS, 2 * ROWS);
    const slot = this.#free;
    if (!(this.#read[slot] > 0)) return false;
    this.#withY[slot].set(this.#read.subarray(0, ROWS));
    for (const old of this.#kept) this.#withY[old][SLOTS + slot] = this.#read[SLOTS + old];
    this.#kept = [...this.#kept, slot].slice(-MEMORY);
    this.#free = (slot + 1) % SLOTS;
    return true;
  }

  forget(): void {
    this.#kept = [];
  }

  /** Writes -H g to `out`, just after `accept`, when there is a pair to build H from. */
  direction(out: Tensor): void {
    const kept = this.#kept;
    const withY = this.#withY;
    const mix = new Float64Array(ROWS);
    mix[GRADIENT] = -1;
    for (const [age, i] of [...kept.entries()].reverse()) {
      let alongS = -this.#withGradient[i];
      for (const j of kept.slice(age + 1)) alongS += mix[SLOTS + j] * withY[j][i];
      mix[SLOTS + i] = -alongS / withY[i][i];
    }
    const alphas = mix.slice(SLOTS).map((coefficient) => -coefficient);
    const newest = kept[kept.length - 1];
    const scale = withY[newest][newest] / withY[newest][SLOTS + newest];
    for (let row = SLOTS; row < ROWS; row++) mix[row] *= scale;
    for (const i of kept) {
      let alongY = mix[GRADIENT] * this.#withGradient[SLOTS + i];
      for (const j of kept) alongY += mix[SLOTS + j] * withY[i][SLOTS + j] + mix[j] * withY[i][j];
      mix[i] = alphas[i] - alongY / withY[i][i];
    }
    this.stream.scope(() =>
      this.stream.gemm(this.stream.upload(new Float32Array(mix), ROWS), this.#vectors, { out }),
    );
  }
}
