import { type Scaling, type ScalingKind, SCALINGS } from '../data/scaling';
import type { Layout } from '../data/schema/field';
import type { Matrix } from '../device/tensor';
import { type Check, oneOf, optional, record, whole } from '../errors/check';
import { limits } from '../errors/limits';
import { checkFixedKernel, type FixedKernel, KERNEL_NAMES } from '../math/kernel/kernel';
import { checkDesign, type Design } from './design';
import { checkBalance, checkMethod, type Method } from './method';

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

/** Every choice that went into a compression. As options, with any fitted autoencoder that it was given, they make it again. */
export interface Settings extends AutoencoderSettings {
  size: number;
  /** Absent if it is 0. */
  balance?: number;
  method: Method;
  latentKernel: FixedKernel | 'pullback';
}

/** A fitted autoencoder as plain data, which can pass between processes. */
export interface AutoencoderParts {
  settings: AutoencoderSettings;
  scaling: Scaling;
  /** In the order of the design's parameters. */
  parameters: Matrix[];
  /** From the latent space to the directions that the response depends on, if it was stretched. */
  view?: Matrix;
  losses: number[];
  /** What looked wrong with the columns. */
  notes: string[];
  columns?: string[];
  /** Of the table that it was fitted to, if that was not a matrix. */
  layout?: Layout;
}

/** `'pullback'`, or what `check` takes. */
export function orPullback<T>(check: Check<T>): Check<T | 'pullback'> {
  const checkName = oneOf(...KERNEL_NAMES, 'pullback');
  return (value, name) =>
    typeof value === 'string' && checkName(value, name) === 'pullback'
      ? 'pullback'
      : check(value, name);
}

/** The checks of `AutoencoderSettings`. */
export const settingsChecks = {
  dimensions: whole(1, limits.columns),
  autoencoder: checkDesign,
  kernel: checkFixedKernel,
  responseKernel: optional(checkFixedKernel),
  scaling: oneOf(...SCALINGS),
  seed: whole(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER),
  preset: optional(oneOf('paper')),
};

/** `Settings`. */
export const checkSettings = record({
  ...settingsChecks,
  size: whole(1, limits.size),
  balance: optional(checkBalance),
  method: checkMethod,
  latentKernel: orPullback(checkFixedKernel),
});
