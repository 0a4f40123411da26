import type { LbfgsVectors, Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';

/** The number of pairs that L-BFGS remembers. */
export const MEMORY = 16;

const SLOTS = MEMORY + 1; // one is always free for the trial step
const GRADIENT = 2 * SLOTS;
const ROWS = GRADIENT + 1;

/** A GPU sums long dot products in parts, which the host adds up. */
const [PART_SIZE, MOST_PARTS] = [4096, 16];

/** What the host learns of a trial step s, over which the gradient g changed by y. */
export interface TrialStep {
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

  readonly history: Tensor;
  readonly figures: Tensor;

  readonly #figures: Float64Array;
  /** The trial's y's dot products with all rows, and then its gradient's. */
  readonly #read: Float64Array;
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
    const parts = stream.device.isGpu ? Math.min(Math.ceil(size / PART_SIZE), MOST_PARTS) : 1;
    this.#figures = new Float64Array(1 + 2 * ROWS * parts);
    this.#read = this.#figures.subarray(1, 1 + 2 * ROWS);
    this.history = stream.zeros(ROWS, size);
    this.figures = stream.empty(this.#figures.length, 1, 'float64');
    this.loss = this.figures.slice(0);
    this.gradient = this.history.slice(GRADIENT);
  }

  get gradientNorm(): number {
    return Math.sqrt(this.#withGradient[GRADIENT]);
  }

  get isEmpty(): boolean {
    return this.#kept.length === 0;
  }

  /** Sizes up the step to the trial point. */
  async measure(search: LbfgsVectors): Promise<TrialStep> {
    const { stream } = this;
    const figures = this.#figures;
    const read = this.#read;
    const slot = this.#free;
    stream.measureTrial(search, slot);
    const finite = await stream.readInto(this.figures, figures);
    for (let i = read.length; i + 1 < figures.length; i++) read[i % read.length] += figures[i + 1];
    if (!finite) for (const row of [slot, SLOTS + slot]) stream.clear(this.history.slice(row));
    const slopeAfter = read[ROWS + slot];
    return { loss: finite ? figures[0] : NaN, slopeBefore: slopeAfter - read[slot], slopeAfter };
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

  /** Forgets the pairs, and gives the mix of rows that goes `stride` against the gradient. */
  steepest(stride: number): Float64Array {
    this.#kept = [];
    return new Float64Array(ROWS).fill(-Math.min(stride / this.gradientNorm, 1e30), GRADIENT);
  }

  /** The mix of rows that is -H g, just after `accept`, when there is a pair to build H from. */
  direction(): Float64Array {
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
    return mix;
  }
}
