import type { Label } from '../../data/labels';
import { rowsIn, type Scaling } from '../../data/scaling';
import type { Stream } from '../../device/stream';
import type { Matrix } from '../../device/tensor';
import { clamp } from '../../math/arithmetic';
import { applyLink } from './calibrate';
import type { Classifier } from './posterior';
import type { Prediction } from './prediction';

/** How unlike the data a row is, from 0 to 1. At 1, a model claims to know nothing of it. */
export type Strangeness = (row: number) => number;

/** A row begins to be strange at this many times the data's radius, and is wholly so at twice that. */
const STRANGE = 1.5;

/** The strangeness of a scaled row, by its distance from the centre. */
export function beyond(radius: number | undefined, squaredNorm: number): number {
  return radius ? clamp((Math.sqrt(squaredNorm) / radius - STRANGE) / STRANGE, 0, 1) : 0;
}

/** The strangeness of a row that is less near to the points than a `familiar` one. */
export function shortOf(familiar: number, nearness: number): number {
  return nearness < familiar ? 1 - nearness / familiar : 0;
}

/** Gives means their variances. Those come in scaled units, and grow to the targets' own at a strange row. */
export async function asTargets(
  stream: Stream,
  mean: Matrix<Float64Array>,
  scaling: Scaling,
  varianceAt: (row: number, target: number) => number,
  strangeness: Strangeness,
): Promise<Prediction> {
  const [rows, outputs] = mean.shape;
  const [, , units] = rowsIn(scaling.table);
  const data = new Float64Array(rows * outputs);
  await stream.forEach(rows, outputs, (row) => {
    const doubt = strangeness(row);
    for (let j = 0; j < outputs; j++) {
      const calibrated = varianceAt(row, j);
      data[row * outputs + j] = units[j] ** 2 * (calibrated + doubt * Math.max(1 - calibrated, 0));
    }
  });
  return { mean, variance: { data, shape: [rows, outputs] } };
}

/** Turns scores, in place, into probabilities. At a strange row, those are the classes' shares. */
export async function asLabels(
  stream: Stream,
  scores: Matrix<Float64Array>,
  head: Classifier,
  strangeness: Strangeness,
): Promise<Prediction> {
  const { classes, prior } = head;
  const labels: Label[] = [];
  await stream.forEach(scores.shape[0], 16 * classes.length, (row) => {
    const own = applyLink(
      scores.data.subarray(row * classes.length, (row + 1) * classes.length),
      head,
    );
    const doubt = strangeness(row);
    prior?.shares.forEach((share, c) => (own[c] += doubt * (share - own[c])));
    labels.push(classes[own.reduce((best, p, c) => (p > own[best] ? c : best), 0)]);
  });
  return { labels, probabilities: scores, classes: [...classes] };
}
