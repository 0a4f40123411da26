import {
  type Check,
  listOf,
  nonNegative,
  oneOf,
  optional,
  positive,
  record,
  variants,
  whole,
} from '../errors/check';
import type { ScalingKind } from '../data/scaling';
import { checkFixedKernel, type FixedKernel } from '../math/kernel/kernel';
import { limits } from '../errors/limits';
import type { Activation } from '../method/autoencoder/network';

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

/** A `Design` with any of its fields left to their defaults. */
export type DesignChoice<Each = Design> = Each extends Design
  ? Pick<Each, 'type'> & Partial<Each>
  : never;

/** Every choice that went into an autoencoder. */
export interface AutoencoderSettings {
  dimensions: number;
  autoencoder: Design;
  kernel: FixedKernel;
  /** Absent for unlabelled data, and for the same-class kernel. */
  responseKernel?: FixedKernel;
  scaling: ScalingKind;
  seed: number;
  preset?: 'paper';
}

const training = {
  epochs: whole(0, limits.steps),
  batchSize: whole(1, limits.rows),
  learningRate: positive,
};

const designs = {
  linear: { ...training, init: oneOf('pca', 'random') },
  neural: {
    ...training,
    init: oneOf('pca', 'random'),
    hidden: listOf(whole(1, limits.columns), 0, limits.layers),
    activation: oneOf('relu', 'tanh'),
    msreWeight: nonNegative,
  },
  none: {},
};

/** A `DesignChoice`, or its type alone. */
export const checkDesignChoice: Check<DesignChoice> = variants(designs);

/** The checks of `AutoencoderSettings`. */
export const settingsChecks = {
  dimensions: whole(1, limits.columns),
  autoencoder: (value: unknown, name: string): Design => {
    const { type } = checkDesignChoice(value, name);
    return record({ type: oneOf(type), ...designs[type] })(value, name) as Design;
  },
  kernel: checkFixedKernel,
  responseKernel: optional(checkFixedKernel),
  scaling: oneOf('standard', 'shared', 'none'),
  seed: whole(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER),
  preset: optional(oneOf('paper')),
};
