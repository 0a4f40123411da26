import type { Matrix } from '../../device/tensor';
import type { Neural, Parameter } from '../../plan/design';
import type { AutoencoderProblem } from './learner';
import { principalBasis } from './pca';

/** The size of the signal that passes through a tanh nearly unbent. */
const TANH_RANGE = 0.3;

/** How the p latent coordinates lie in a layer's units: the weight of coordinate k in a unit. */
type Wiring = (unit: number, k: number) => number;

/**
 * Each layer's first weights: random, with the variance 1 / inputs that keeps a signal's scale. A PCA
 * start then makes the network compute PCA's projection, by carrying each coordinate z through a pair
 * of hidden units as relu(z) - relu(-z), or the same with a small z and tanh.
 */
export async function firstWeights(
  problem: AutoencoderProblem,
  design: Neural,
  shapes: readonly Parameter[],
): Promise<Matrix[]> {
  const { stream, random, variance, dimensions: p } = problem;
  const weights: Matrix[] = [];
  for (const { shape } of shapes.filter((_, i) => i % 2 === 0)) {
    weights.push({
      data: await random.normals(shape[0] * shape[1], shape[0] ** -0.5, () => stream.pause()),
      shape,
    });
  }
  if (design.init === 'random') return weights;

  const basis = await stream.download(await principalBasis(problem, problem.dimensions));
  const gain = design.activation === 'tanh' ? TANH_RANGE * Math.sqrt(p / (variance || 1)) : 1;
  const ambient: Wiring = (unit, k) => basis[unit * p + k];
  const latent: Wiring = (unit, k) => Number(unit === k);
  const paired =
    (factor: number): Wiring =>
    (unit, k) =>
      factor * (Number(unit === k) - Number(unit === k + p));
  const into = paired(gain);
  const outOf = paired(design.activation === 'tanh' ? 0.5 / gain : 1);

  const depth = design.hidden.length + 1;
  for (const [i, weight] of weights.entries()) {
    const [start, end] = i < depth ? [ambient, latent] : [latent, ambient];
    const first = i % depth === 0;
    const last = i % depth === depth - 1;
    const [from, to] = [first ? start : outOf, last ? end : into];
    // The units past those that hand the coordinates on keep their random weights, and are free to
    // learn the rest. Only an ambient unit holds more than the one coordinate k.
    const [rows, columns] = weight.shape;
    const outputs = last ? columns : 2 * p;
    await stream.forEach(rows, outputs, (row) => {
      for (let column = 0; column < outputs; column++) {
        const k = (to === ambient ? row : column) % p;
        weight.data[row * columns + column] = from(row, k) * to(column, k);
      }
    });
  }
  return weights;
}
