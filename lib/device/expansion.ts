import type { Tensor } from './tensor';

/**
 * The model that is learned: f(x) = k(x projection, points) coefficients + bias + x slopes, where
 * k(z, cⱼ) = 1 / (1 + sharpnessⱼ |z - cⱼ|²). Its tails are heavy, so every point feels every row.
 */
export interface Expansion<Part = Tensor> {
  projection: Part;
  points: Part;
  /** One row, with an entry for each point. */
  sharpness: Part;
  coefficients: Part;
  /** One row. */
  bias: Part;
  /** Only a model of targets may have a trend. */
  slopes?: Part;
}

/** Scaled rows, as a model takes them. */
export interface Features {
  inputs: Tensor;
  /** What the slopes act on, if that is not `inputs`. */
  straight?: Tensor;
}

/** Rows with their responses. */
export interface TrainingBatch extends Features {
  /** Standardised targets, or a column with the number of each row's class. */
  responses: Tensor;
  /** How many classes there are; 0 for targets. */
  classes: number;
}

/** A model in training, with the state that native/core/operations.h defines. */
export interface Descent {
  model: Expansion;
  bareProjection: Tensor;
  barePoints: Tensor;
  columnGains: Tensor;
  latentGains: Tensor;
  moments: Tensor;
  ones: Tensor;
}

/** Adam's rate for each part of a model, and for its gains. */
export type Rates = Record<keyof Expansion | 'gains', number>;

/** A model's parts, in the order that the addon takes them. */
export const PARTS = [
  'projection',
  'points',
  'sharpness',
  'coefficients',
  'bias',
  'slopes',
] as const;

/** The same model, with each part made anew. */
export function mapParts<From, To>(
  { projection, points, sharpness, coefficients, bias, slopes }: Expansion<From>,
  make: (part: From, name: keyof Expansion) => To,
): Expansion<To> {
  return {
    projection: make(projection, 'projection'),
    points: make(points, 'points'),
    sharpness: make(sharpness, 'sharpness'),
    coefficients: make(coefficients, 'coefficients'),
    bias: make(bias, 'bias'),
    slopes: slopes && make(slopes, 'slopes'),
  };
}
