import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';

/** The learning rate at a step, counted from 1. */
export type LearningRate = (step: number) => number;

/** A rate that falls along half a cosine, so that the noise of small batches dies away. */
export function cosineDecay(rate: number, steps: number): LearningRate {
  return (step) => (rate * (1 + Math.cos((Math.PI * (step - 1)) / steps))) / 2;
}

/** Adam on one tensor of parameters. */
export class Adam {
  readonly #state: Tensor;
  #steps = 0;

  constructor(
    private readonly stream: Stream,
    private readonly parameters: Tensor,
    private readonly schedule: LearningRate,
  ) {
    this.#state = stream.zeros(2, parameters.size);
  }

  /** Queues one step against a gradient. */
  step(gradient: Tensor): void {
    this.#steps++;
    this.stream.adam(
      this.#steps,
      this.schedule(this.#steps),
      this.parameters,
      gradient,
      this.#state,
    );
  }
}

/** Whether a loss has risen by more than noise or a last unlucky step could explain. */
export function hasDiverged(before: number, after: number): boolean {
  return !(after <= before + Math.abs(before) / 4 + 1e-3);
}
