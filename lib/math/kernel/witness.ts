import { sumBy, sumOf } from '../../data/arithmetic';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { drawRows } from '../draw';
import type { Random } from '../random';
import { addEmbedding, type JointKernel, selfKernel } from './embedding';
import { drawn, normalisedWeights, type Sample } from './sample';

/** An MMD, and its standard error if it was estimated. */
export interface Estimate {
  value: number;
  error: number;
}

/** The rows at which a mean over a data set is taken: all of them, or a random part. */
export class Probes {
  readonly #draw;
  /** Each probe's chance of having been drawn. */
  readonly #chances: Float64Array;

  constructor(
    private readonly stream: Stream,
    random: Random,
    data: Sample,
    count: number,
  ) {
    const { rows } = data.points;
    const all = data.weights?.host;
    const draw = count < rows ? drawRows(random, rows, count, all) : undefined;
    this.#draw = draw;
    this.#chances = draw
      ? Float64Array.from(draw.rows, (row, i) =>
          all && draw.weights ? all[row] / draw.weights[i] : count / rows,
        )
      : new Float64Array(rows).fill(1);
  }

  get exact(): boolean {
    return !this.#draw;
  }

  /** The probes' rows of a sample that has the data's rows. */
  of(sample: Sample): Sample {
    return this.#draw ? drawn(this.stream, sample, this.#draw) : sample;
  }

  /** The root of `known` plus the mean of `values` over the probes `at`. */
  async rootOfMean(at: Sample, values: Tensor, known?: Tensor): Promise<Estimate> {
    const weights = normalisedWeights(at);
    const f = await this.stream.download(values);
    const mean = sumBy(weights, (weight, i) => weight * f[i]);
    const variance = sumBy(
      weights,
      (weight, i) => (weight * (f[i] - mean)) ** 2 * (1 - this.#chances[i]),
    );
    const squared = Math.max(mean + (known ? (await this.stream.download(known))[0] : 0), 0);
    const spread = Math.sqrt(Math.max(variance, 0));
    // Half the width of the root of a one-error interval, which stays finite at 0.
    const error = (Math.sqrt(squared + spread) - Math.sqrt(Math.max(squared - spread, 0))) / 2;
    return { value: Math.sqrt(squared), error };
  }
}

/**
 * MMDs between one data set and small sets. With the witness f = μ_data - μ_set, MMD² is E_data f - E_set f.
 * Only the first mean is taken over probes; each still meets every row, and f is small where the
 * sets agree, so the estimate is far less noisy than the MMD of a subsample.
 */
export class Witness {
  readonly at: Sample;
  /** μ_data at each probe. */
  readonly atProbes: Tensor;
  readonly #values: Tensor;
  readonly #total: Tensor;

  constructor(
    private readonly stream: Stream,
    readonly joint: JointKernel,
    readonly data: Sample,
    private readonly probes: Probes,
  ) {
    this.at = probes.of(data);
    this.atProbes = stream.zeros(this.at.points.rows, 1, 'float64');
    this.#values = stream.empty(this.atProbes.rows, 1, 'float64');
    this.#total = stream.empty(1, 1, 'float64');
    addEmbedding(stream, joint, data, this.at, { values: this.atProbes });
  }

  /** The MMD² that one random row is expected to have: the mean of k(x, x) - μ_data(x). */
  async spread(): Promise<number> {
    const { stream, joint, at } = this;
    const self = await selfKernel(stream, joint, at);
    const embedding = await stream.download(this.atProbes);
    return sumOf(normalisedWeights(at).map((weight, i) => weight * (self[i] - embedding[i])));
  }

  /** The MMD to the set that `makeSet` queues. One call must end before the next. */
  async to(makeSet: () => Sample): Promise<Estimate> {
    const { stream, joint, probes } = this;
    const values = stream.copy(this.atProbes, this.#values);
    const total = stream.clear(this.#total);
    stream.scope(() => {
      const set = makeSet();
      if (!probes.exact) addEmbedding(stream, joint, set, this.at, { values, scale: -1 });
      addEmbedding(stream, joint, this.data, set, { total, scale: probes.exact ? -2 : -1 });
      addEmbedding(stream, joint, set, set, { total });
    });
    return probes.rootOfMean(this.at, values, total);
  }
}
