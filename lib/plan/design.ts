import {
  type Check,
  type Choice,
  flag,
  listOf,
  nonNegative,
  oneOf,
  optional,
  positive,
  variants,
  whole,
  wholeVariant,
} from '../errors/check';
import { limits } from '../errors/limits';
import { checkGain, type EarlyStopping } from './method';

/** What follows each hidden layer. */
export type Activation = 'relu' | 'tanh';

/**
 * How far a latent space follows a metric learned from the response. `'gentle'` keeps the columns that
 * matter whole, and decodes well; `'moderate'` and `'strong'` give up more of the rest to predict better.
 */
export type Strength = 'none' | 'gentle' | 'moderate' | 'strong';

/** How stage 1 learns. */
export interface Training {
  /** Passes over the data. By default, enough to converge. */
  epochs: number;
  /** The most rows in a step. */
  batchSize: number;
  /** At the first step. It then decays along a cosine, except in the paper's recipe. */
  learningRate: number;
  /** Whether the latent space is stretched along what the labels or targets depend on. True by default. */
  supervised?: boolean;
  /** How far. By default, that follows from the width. */
  stretch?: Strength;
}

/** A projection on orthonormal directions. */
export interface Linear extends Training, EarlyStopping {
  type: 'linear';
  init: 'pca' | 'random';
}

/** A dense encoder, and a decoder with the same hidden widths in reverse. */
export interface Neural extends Training {
  type: 'neural';
  /** A PCA start needs every hidden layer to be twice as wide as the latent space. */
  init: 'pca' | 'random';
  hidden: readonly number[];
  activation: Activation;
  /** The loss is RMMD² plus this times the mean squared reconstruction error. */
  msreWeight: number;
}

/** An autoencoder's type, and how it is fitted. */
export type Design = Linear | Neural | { type: 'none' };

/** The type of autoencoder, if none is named. */
export const USUAL_DESIGN = 'linear';

const training = {
  epochs: whole(0, limits.steps),
  batchSize: whole(1, limits.rows),
  learningRate: positive,
  init: oneOf('pca', 'random'),
  supervised: optional(flag),
  stretch: optional(oneOf('none', 'gentle', 'moderate', 'strong')),
};

const designs = {
  linear: { ...training, minGain: checkGain },
  neural: {
    ...training,
    hidden: listOf(whole(1, limits.columns), 0, limits.layers),
    activation: oneOf('relu', 'tanh'),
    msreWeight: nonNegative,
  },
  none: {},
};

/** The names of every design's fields. */
export const DESIGN_FIELDS = Object.values(designs).flatMap((checks) => Object.keys(checks));

/** A `Design` with any of its fields, or its type alone. */
export const checkDesignChoice: Check<Choice<Design>> = variants(designs);

/** A `Design`. */
export const checkDesign = wholeVariant(designs) as Check<Design>;

/** The name and shape of one matrix of parameters. */
export interface Parameter {
  name: string;
  shape: [rows: number, columns: number];
}

function layerParameters(name: string, widths: readonly number[]): Parameter[] {
  return widths.slice(1).flatMap((width, i): Parameter[] => [
    { name: `${name}.${i}.weight`, shape: [widths[i], width] },
    { name: `${name}.${i}.bias`, shape: [1, width] },
  ]);
}

/** The parameters of an autoencoder from `columns` to `dimensions`, in order. */
export function parametersOf(design: Design, columns: number, dimensions: number): Parameter[] {
  if (design.type === 'none') return [];
  if (design.type === 'linear') {
    const basis: Parameter = { name: 'basis', shape: [columns, dimensions] };
    return keepsDistances(design)
      ? [basis]
      : [basis, { name: 'decoder', shape: [dimensions, columns] }];
  }
  const widths = [columns, ...design.hidden, dimensions];
  return [
    ...layerParameters('encoder', widths),
    ...layerParameters('decoder', widths.toReversed()),
  ];
}

/** Whether a design follows a learned metric at all. */
export function isStretched(design: Choice<Design>): boolean {
  return design.type !== 'none' && (design.stretch ?? 'none') !== 'none';
}

/** Whether decoding keeps distances, as an orthonormal basis does. */
export function keepsDistances(design: Design): boolean {
  return design.type === 'none' || (design.type === 'linear' && !isStretched(design));
}
