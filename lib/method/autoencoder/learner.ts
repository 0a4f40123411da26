import type { Tensor } from '../../device/tensor';
import { batchOf, type Sample, termsOf } from '../../math/kernel/sample';
import type { Random } from '../../math/random';
import type { Ambient } from '../choose/ambient';

/** What an autoencoder starts from. */
export interface Problem extends Pick<Ambient, 'stream' | 'sample' | 'joint' | 'variance'> {
  dimensions: number;
  random: Random;
}

/** An autoencoder in training. */
export interface Learner {
  parameters: Tensor;
  /** The same memory, as the matrices of the design's slots. */
  matrices: Tensor[];
  /** Adds a batch's loss, or else its RMMD alone, to `loss`, and gives the gradient in the parameters. */
  gradient(batch: Sample, loss: Tensor, rmmdOnly?: boolean): Tensor;
  /** Brings the parameters back within their constraints after a step. */
  constrain?(): void;
  /** How far the loss may rise in a sound fit that is stopped after a few steps. */
  leeway?: number;
}

/** A learner's loss on a sample, in minibatches. Partly labelled rows make two terms, with a batch each. */
export class MinibatchLoss {
  readonly #terms: Sample[];
  readonly #batches: Generator<Uint32Array, never>[];
  /** Batches differ, so only the same rows can show whether a fit went uphill. */
  readonly #probe: Uint32Array[];

  constructor(
    private readonly problem: Problem,
    private readonly learner: Learner,
    batchSize: number,
  ) {
    const { stream, sample, random } = problem;
    this.#terms = termsOf(stream, sample);
    this.#batches = this.#terms.map(({ points }) => random.batches(points.rows, batchSize));
    this.#probe = this.#terms.map(({ points }) =>
      random.subset(points.rows, Math.max(batchSize, 256)),
    );
  }

  /** The gradient on the next batch, whose loss is added to `loss`. Each epoch is shuffled afresh. */
  nextGradient(loss: Tensor): Tensor {
    const rows = this.#batches.map((batches) => batches.next().value);
    return this.#gradientOn(rows, loss);
  }

  /** The loss on rows that are the same at each call. */
  onProbe(): Promise<number> {
    return this.problem.stream.total((loss) => this.#gradientOn(this.#probe, loss));
  }

  #gradientOn(rows: Uint32Array[], loss: Tensor): Tensor {
    const [{ stream }, terms] = [this.problem, this.#terms];
    const part = (term: number) =>
      this.learner.gradient(
        batchOf(stream, terms[term], rows[term]),
        loss,
        term < terms.length - 1,
      );
    return terms.length === 1 ? part(0) : stream.map('add', stream.copy(part(0)), part(1));
  }
}
