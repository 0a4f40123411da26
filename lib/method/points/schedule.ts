import type { Stream } from '../../device/stream';
import { bareOf, type Sample } from '../../math/kernel/sample';
import type { RowSupply } from '../../math/kernel/supply';
import { Probes, Witness } from '../../math/kernel/witness';
import { LOSS_NOISE } from '../../math/optimize/lbfgs';
import type { Trace } from '../../math/optimize/trace';
import { Random } from '../../math/random';
import { gainOf } from '../../plan/method';
import type { StageTwoPlan } from '../../plan/stage-two';
import type { Criterion } from './criterion';

/**
 * The first sample has this many rows for each point, and no fewer than so many in all. A model that
 * learns from the set, or a smoother kernel, feels a sample's noise long after the EMMD has ceased to.
 */
const [ROWS_A_POINT, LEAST_ROWS] = [300, 8192];

/** Each sample is at most this many times as large as the last. */
const GROWTH = 5;

/** The rate of progress is taken over this many steps. */
const WINDOW = 4;

/** A sample is left once the steps to come would gain less than this share of its own error. */
const FITTED = 0.25;

/** The error that remains is estimated at this many rows. */
const PROBES = 192;

/**
 * Says which rows stage 2 steps on, and for how long. N random rows of n are an MMD² of
 * spread × (1/N - 1/n) from all of them, and there is no use in fitting them much more closely than
 * that. So the sample grows only until that error is below `minGain` of the set's own, and the steps
 * end when those to come would gain less than that.
 */
export class Schedule {
  /** The current sample, with the EMMD from it. */
  sample!: Sample;
  criterion!: Criterion;
  readonly #minGain: number;
  readonly #random: Random;
  #count = 0;
  /** Of those that L-BFGS has taken on this sample. */
  #firstStep?: number;
  #measuredAt = 0;
  #witnesses?: Witness[];
  /** The MMD² that one random row is expected to have, and a low estimate of the set's. */
  #spread = Infinity;
  #remaining = Infinity;

  private constructor(
    private readonly stream: Stream,
    private readonly supply: RowSupply,
    private readonly criterionFor: (sample: Sample) => Promise<Criterion>,
    private readonly plan: StageTwoPlan,
  ) {
    this.#minGain = gainOf(plan.method);
    this.#random = new Random(plan.seed, 'schedule');
  }

  /** A schedule at its first sample. Without a `minGain`, that is all the rows. */
  static async start(
    stream: Stream,
    supply: RowSupply,
    criterionFor: (sample: Sample) => Promise<Criterion>,
    plan: StageTwoPlan,
  ): Promise<Schedule> {
    const schedule = new Schedule(stream, supply, criterionFor, plan);
    await schedule.#take(schedule.#minGain > 0 ? schedule.#least : Infinity);
    return schedule;
  }

  /** How many random rows of an endless supply would serve as well as all. Infinite if that is not known. */
  get rowsNeeded(): number {
    return Math.max(this.#spread / (this.#minGain * this.#remaining) || Infinity, this.#least);
  }

  /** Whether the steps on this sample are enough, now that they have made `set`. */
  async isEnough({ losses, steps }: Trace, set: () => Sample): Promise<boolean> {
    const { length } = losses;
    const first = (this.#firstStep ??= length - 1);
    if (this.#minGain === 0 || length - first <= WINDOW) return false;
    // Larger samples must still have most of the steps.
    const late = this.#count < this.supply.rows && 4 * (length - first) > steps - first;
    // What is left to gain falls about as 1 / t, and so is t times its rate of fall.
    const rate = (losses[length - 1 - WINDOW] - losses[length - 1]) / WINDOW;
    const toGain = Math.max(rate * length, LOSS_NOISE * Math.abs(losses[length - 1]));
    const isSmall = () =>
      toGain < this.#minGain * this.#remaining || toGain < FITTED * this.#samplingError();
    if (!late && !isSmall()) return false;
    await this.#measure(length, set);
    return isSmall() || (late && this.#wanted() > this.#count);
  }

  /** Moves on to a larger sample, if `set` needs one, and says whether it did. */
  async grow({ losses, steps }: Trace, set: () => Sample): Promise<boolean> {
    if (this.#minGain === 0) return false;
    await this.#measure(losses.length, set);
    if (
      losses.length === steps ||
      this.#count === this.supply.rows ||
      this.#wanted() <= 1.25 * this.#count
    )
      return false;
    this.#firstStep = undefined;
    await this.#take(Math.min(GROWTH * this.#count, Math.ceil(this.#wanted())));
    return true;
  }

  get #least(): number {
    return Math.max(ROWS_A_POINT * this.plan.size, LEAST_ROWS);
  }

  #samplingError(): number {
    return this.#spread * (1 / this.#count - 1 / this.supply.rows);
  }

  #wanted(): number {
    return Math.min(this.rowsNeeded, this.supply.rows);
  }

  async #take(count: number): Promise<void> {
    const { supply, plan } = this;
    this.#count = 2 * count <= supply.rows ? count : supply.rows;
    this.sample = await supply.take(this.#count, this.#random, plan.sharing.balance);
    this.criterion = await this.criterionFor(this.sample);
    this.#witnesses = undefined;
  }

  async #measure(step: number, makeSet: () => Sample): Promise<void> {
    if (step === this.#measuredAt) return;
    this.#measuredAt = step;
    const { stream } = this;
    const { joint, terms, lift } = this.criterion;
    this.#witnesses ??= terms.map(
      (term) => new Witness(stream, joint, term, new Probes(stream, this.#random, term, PROBES)),
    );
    [this.#spread, this.#remaining] = [0, 0];
    for (const [term, witness] of this.#witnesses.entries()) {
      const { value, error } = await witness.to(() =>
        term > 0 ? bareOf(lift(makeSet())) : lift(makeSet()),
      );
      this.#spread += await witness.spread();
      this.#remaining += Math.max(value - error, 0) ** 2;
    }
  }
}
