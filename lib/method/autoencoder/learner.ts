import { pick } from '../../data/indices';
import type { Tensor } from '../../device/tensor';
import { othersThan } from '../../math/draw';
import { addOwnTerm } from '../../math/kernel/embedding';
import { batchOf, type Sample, termsOf } from '../../math/kernel/sample';
import type { Random } from '../../math/random';
import type { Ambient } from '../choose/ambient';

/** What an autoencoder starts from. */
export interface AutoencoderProblem extends Pick<
  Ambient,
  'stream' | 'sample' | 'joint' | 'variance'
> {
  dimensions: number;
  random: Random;
}

/** An autoencoder in training. */
export interface Learner {
  parameters: Tensor;
  /** The same memory, as the matrices of the design's parameters. */
  matrices: Tensor[];
  /** Adds a batch's loss, or else its RMMD alone, to `loss`, and gives the gradient in the parameters. */
  gradient(batch: Sample, loss: Tensor, rmmdOnly?: boolean): Tensor;
  /** Brings the parameters back within their constraints after a step. */
  constrain?(): void;
  /** How far the loss may rise in a sound fit that is stopped after a few steps. */
  allowedRise?: number;
}

/** Batches differ, so only the same rows can show how a fit is going. This many are set aside for that. */
const PROBE_ROWS = 512;

/** A learner's loss on a sample, in minibatches. Partly labelled rows make two terms, with a batch each. */
export class MinibatchLoss {
  readonly #terms: Sample[];
  readonly #batches: (() => Uint32Array)[];
  readonly #probe: Uint32Array[];

  /** With `holdOut`, the probe's rows are kept out of the batches, if the others are many. */
  constructor(
    private readonly problem: AutoencoderProblem,
    private readonly learner: Learner,
    batchSize: number,
    holdOut: boolean,
  ) {
    const { stream, sample, random } = problem;
    this.#terms = termsOf(stream, sample);
    const probed = holdOut ? PROBE_ROWS : Math.max(batchSize, 256);
    this.#probe = this.#terms.map(({ points }) => random.subset(points.rows, probed));
    this.#batches = this.#terms.map(({ points: { rows } }, term) => {
      const rest = holdOut && rows >= 8 * probed ? othersThan(this.#probe[term], rows) : undefined;
      const batches = random.batches(rest?.length ?? rows, batchSize);
      return () => (rest ? pick(rest, batches.next().value, Uint32Array) : batches.next().value);
    });
  }

  /** The gradient on the next batch, whose loss is added to `loss`. Each epoch is shuffled afresh. */
  nextGradient(loss: Tensor): Tensor {
    const rows = this.#batches.map((next) => next());
    return this.#gradientOn(rows, loss);
  }

  /** The loss on rows that are the same at each call. */
  onProbe(): Promise<number> {
    return this.problem.stream.total((loss) => this.#gradientOn(this.#probe, loss));
  }

  /** The data-data term of those rows, which makes a linear autoencoder's loss on them its RMMD². */
  constantOnProbe(): Promise<number> {
    const { stream, joint } = this.problem;
    return stream.total((total) => {
      for (const [term, rows] of this.#probe.entries())
        addOwnTerm(stream, joint, batchOf(stream, this.#terms[term], rows), total);
    });
  }

  #gradientOn(rows: Uint32Array[], loss: Tensor): Tensor {
    const { stream } = this.problem;
    const terms = this.#terms;
    const part = (term: number) =>
      this.learner.gradient(
        batchOf(stream, terms[term], rows[term]),
        loss,
        term < terms.length - 1,
      );
    return terms.length === 1 ? part(0) : stream.map('add', stream.copy(part(0)), part(1));
  }
}
