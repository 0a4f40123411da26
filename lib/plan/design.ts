import {
  type Check,
  type Choice,
  listOf,
  nonNegative,
  oneOf,
  positive,
  variants,
  whole,
  wholeVariant,
} from '../errors/check';
import { limits } from '../errors/limits';

/** What follows each hidden layer. */
export type Activation = 'relu' | 'tanh';

/** How stage 1 runs Adam. */
export interface Training {
  /** Passes over the data. By default, enough to converge. */
  epochs: number;
  /** The most rows in a step. */
  batchSize: number;
  /** At the first step. It then decays along a cosine, except in the paper's recipe. */
  learningRate: number;
}

/** A projection on orthonormal directions. */
export interface Linear extends Training {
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

const training = {
  epochs: whole(0, limits.steps),
  batchSize: whole(1, limits.rows),
  learningRate: positive,
  init: oneOf('pca', 'random'),
};

const designs = {
  linear: training,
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
export interface Slot {
  name: string;
  shape: [rows: number, columns: number];
}

function layerSlots(name: string, widths: readonly number[]): Slot[] {
  return widths.slice(1).flatMap((width, i): Slot[] => [
    { name: `${name}.${i}.weight`, shape: [widths[i], width] },
    { name: `${name}.${i}.bias`, shape: [1, width] },
  ]);
}

/** The parameters of an autoencoder from `columns` to `dimensions`, in order. */
export function slotsOf(design: Design, columns: number, dimensions: number): Slot[] {
  if (design.type === 'none') return [];
  if (design.type === 'linear') return [{ name: 'basis', shape: [columns, dimensions] }];
  const widths = [columns, ...design.hidden, dimensions];
  return [...layerSlots('encoder', widths), ...layerSlots('decoder', widths.toReversed())];
}
