import { clamp } from '../../data/arithmetic';
import { type Matrix, sliceRows } from '../../device/tensor';

/** What a model makes of some rows, before that is put as answers. */
export interface ModelReading {
  /** The classes' scores, or the scaled targets. */
  outputs: Matrix<Float64Array>;
  /** Whether the classes' scores have been made probabilities already. */
  isLinked?: boolean;
  /** Of the scaled targets, before any band. */
  variances?: Matrix<Float64Array>;
  /** From 0 to 1. At 1, the model claims to know nothing of a row. */
  strangeness: Float64Array;
  /** How far each row is from the points, in any unit, and how far it is from the data's centre. */
  remoteness: Float64Array;
  norms: Float64Array;
  /** For a model with a trend: by how many of the data's radii a row lies beyond it. */
  overshoot?: Float64Array;
}

/** A copy of what a reading says of a run of its rows. */
export function sliceReading(all: ModelReading, first: number, count: number): ModelReading {
  return {
    outputs: sliceRows(all.outputs, first, count),
    variances: all.variances && sliceRows(all.variances, first, count),
    strangeness: all.strangeness.slice(first, first + count),
    remoteness: all.remoteness.slice(first, first + count),
    norms: all.norms.slice(first, first + count),
    overshoot: all.overshoot?.slice(first, first + count),
  };
}

/** A row begins to be strange at this many times the data's radius, and is wholly so at twice that. */
const STRANGE = 1.5;

/** The strangeness of a scaled row, by its distance from the centre. */
export function beyond(radius: number | undefined, norm: number): number {
  return radius ? clamp((norm / radius - STRANGE) / STRANGE, 0, 1) : 0;
}

/** The strangeness of a row that is less near to the points than a `familiar` one. */
export function shortOf(familiar: number, nearness: number): number {
  return nearness < familiar ? 1 - nearness / familiar : 0;
}
