import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import type { Activation } from '../../plan/design';

/** Dense layers x ↦ x W + b, with an activation after all but the last. */
export class Network {
  /** `parameters` holds each layer's W and then its b. */
  constructor(
    private readonly stream: Stream,
    private readonly activation: Activation,
    private readonly parameters: readonly Tensor[],
  ) {}

  /** The input, and then each layer's output. */
  forward(x: Tensor): Tensor[] {
    const { stream, parameters } = this;
    const values = [x];
    for (let i = 0; i < parameters.length; i += 2) {
      const sums = stream.gemm(values[i / 2], parameters[i]);
      const map = i + 2 < parameters.length ? this.activation : 'add';
      values.push(stream.map(map, sums, parameters[i + 1], sums));
    }
    return values;
  }

  /** The last layer's output. */
  apply(x: Tensor): Tensor {
    return this.forward(x)[this.parameters.length / 2];
  }

  /**
   * Takes a gradient in the output of a `forward` pass back through the layers. It writes the gradients
   * in the parameters, and adds that in the input, to whichever of the two are given.
   */
  backward(
    values: readonly Tensor[],
    gradient: Tensor,
    to: { parameters?: readonly Tensor[]; input?: Tensor },
  ): void {
    const { stream, parameters } = this;
    const ones = to.parameters && stream.ones(1, gradient.rows);
    let delta = gradient;
    for (let layer = parameters.length / 2 - 1; layer >= 0; layer--) {
      const weight = parameters[2 * layer];
      if (to.parameters && ones) {
        stream.gemm(values[layer], delta, { transposeA: true, out: to.parameters[2 * layer] });
        stream.gemm(ones, delta, { out: to.parameters[2 * layer + 1] });
      }
      if (layer > 0) {
        delta = stream.gemm(delta, weight, { transposeB: true });
        stream.map(`${this.activation}Gradient`, delta, values[layer], delta);
      } else if (to.input) {
        stream.gemm(delta, weight, { transposeB: true, beta: 1, out: to.input });
      }
    }
  }
}

/** An autoencoder's parameters, or their gradients, as those of its encoder and of its decoder. */
export function halves(parameters: readonly Tensor[]): [encoder: Tensor[], decoder: Tensor[]] {
  return [parameters.slice(0, parameters.length / 2), parameters.slice(parameters.length / 2)];
}
