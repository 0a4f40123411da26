import { type Label, sortClasses } from '../../data/labels';
import { measureTable } from '../../data/moments';
import { type Scaling, shiftBy } from '../../data/scaling';
import type { SmallSet } from '../../data/small-set';
import { Table } from '../../data/table';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { fitScaling } from '../choose/scaling';
import { fitSharpness } from './calibrate';
import { type Hyperparameters, whitenerOf } from './covariance';
import { maximiseEvidence } from './evidence';
import { solve } from './ridge';

/** What turns outputs into labels. */
export interface Classifier {
  classes: Label[];
  sharpness: number;
}

/** What turns the kernel's values into variances, in the outputs' scaled units. */
export interface Regressor {
  whitener: Matrix<Float64Array>;
  amplitudes: number[];
}

/** A fitted Gaussian process. At z, its mean is k(z ⊙ gains, points) coefficients, with `scaling` undone. */
export interface Posterior extends Hyperparameters {
  points: Matrix;
  gains: Matrix;
  coefficients: Matrix<Float64Array>;
  scaling: Scaling;
  head: Classifier | Regressor;
}

// Classes are regressed on as one-hot rows.
function encodeLabels(labels: readonly Label[]) {
  const classes = sortClasses(labels);
  const index = new Map(classes.map((label, code) => [label, code]));
  const codes = labels.map((label) => index.get(label) ?? 0);
  const rows: Matrix<Float64Array> = {
    data: new Float64Array(codes.length * classes.length),
    shape: [codes.length, classes.length],
  };
  for (const [i, code] of codes.entries()) rows.data[i * classes.length + code] = 1;
  return { classes, codes, rows };
}

// Scores like those of a fresh row. At one of its own points the process gives y - noise α, which
// flatters it. Without that point it gives y - α / (K⁻¹)ᵢᵢ (Rasmussen and Williams, equation 5.12),
// which wrongs it: optimised points keep apart, so each leaves a hole. A fresh row lies between.
async function freshScores(
  stream: Stream,
  outputs: Float64Array,
  { data, shape }: Matrix<Float64Array>,
  whitener: Tensor,
  noise: number,
) {
  const running = stream.zeros(5, whitener.columns, 'float64');
  stream.moments(whitener, undefined, running);
  const precisions = await stream.download(running.slice(2));
  return outputs.map(
    (y, at) => y - (data[at] * (noise + 1 / precisions[Math.floor(at / shape[1])])) / 2,
  );
}

/** Conditions a Gaussian process on a set that has labels or else `targets`. */
export async function fitPosterior(stream: Stream, set: SmallSet): Promise<Posterior> {
  const coded = encodeLabels(set.labels ?? []);
  const given = set.targets ?? coded.rows;
  const moments = await measureTable(stream, Table.of('targets', given));
  const scaling = set.targets ? fitScaling('standard', moments, 'targets') : shiftBy(moments.mean);
  const outputs = await stream.uploadMatrix(given);
  stream.affine(outputs, scaling.forward, outputs);
  const points = await stream.uploadMatrix(set.points);

  const { amplitudes, ...hyper } = await maximiseEvidence(stream, {
    points,
    outputs,
    shareAmplitude: !set.targets,
  });
  const whitener = whitenerOf(stream, points, hyper).matrix;
  const coefficients = await stream.downloadMatrix<'float64'>(solve(stream, whitener, outputs));
  const gains = await stream.downloadMatrix(stream.ones(1, points.columns));
  const fitted = { ...hyper, gains, points: structuredClone(set.points), coefficients, scaling };
  if (set.targets)
    return {
      ...fitted,
      head: { whitener: await stream.downloadMatrix<'float64'>(whitener), amplitudes },
    };

  const scores = await freshScores(stream, given.data, coefficients, whitener, hyper.noise);
  const sharpness = await fitSharpness(scores, coded.codes, set.weights, () => stream.pause());
  return { ...fitted, head: { classes: coded.classes, sharpness } };
}
