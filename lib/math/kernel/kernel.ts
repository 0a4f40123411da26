import { type Check, listOf, numberThat, positive, variants } from '../../errors/check';
import { badArgument } from '../../errors/failure';

interface Radial {
  type: 'gaussian' | 'imq' | 'laplace' | 'matern32' | 'matern52';
  /** By default, the median heuristic. */
  lengthscale?: number;
  /** The kernel is averaged over these multiples of the lengthscale. */
  scales?: readonly number[];
}

/** The kernels that have no lengthscale. */
type Unscaled = { type: 'quadratic' } | { type: 'energy' };

/**
 * With r = |a - b| / lengthscale, Gaussian is exp(-r² / 2), IMQ is (1 + r² / 2)^(-1/2), Laplace is exp(-r),
 * Matérn 3/2 is (1 + √3 r) exp(-√3 r), and Matérn 5/2 is (1 + √5 r + 5r² / 3) exp(-√5 r).
 * Energy is -|a - b|, and quadratic is (1 + a·b)².
 */
export type Kernel = KernelChoice['type'] | KernelChoice;

/** A kernel in object form. */
export type KernelChoice = Radial | Unscaled;

/** A kernel with nothing left to choose. */
export type FixedKernel = (Radial & { lengthscale: number }) | Unscaled;

/** Whether a kernel has no lengthscale. */
export function isUnscaled(kernel: KernelChoice): kernel is Unscaled {
  return kernel.type === 'quadratic' || kernel.type === 'energy';
}

const scale = numberThat('a number from 1e-6 to 1e6', (x) => x >= 1e-6 && x <= 1e6);
const radial = { lengthscale: positive, scales: listOf(scale, 1, 16) };

const kernels = {
  gaussian: radial,
  imq: radial,
  laplace: radial,
  matern32: radial,
  matern52: radial,
  energy: {},
  quadratic: {},
};

/** The names of all the kernels. */
export const KERNEL_NAMES = Object.keys(kernels);

/** A `Kernel`. */
export const checkKernel: Check<KernelChoice> = variants(kernels);

/** A `Kernel` that has its lengthscale. */
export const checkFixedKernel: Check<FixedKernel> = (value, name) => {
  const kernel = checkKernel(value, name);
  if (isUnscaled(kernel)) return kernel;
  if (kernel.lengthscale !== undefined) return { ...kernel, lengthscale: kernel.lengthscale };
  const message = `${name} needs a lengthscale, as in { type: '${kernel.type}', lengthscale: await medianHeuristic(x) }`;
  throw badArgument(message);
};

/** The distance over which a kernel changes: at its finest scale, or at the one that `pick` takes. */
export function reachOf(kernel: FixedKernel, pick = Math.min): number {
  return isUnscaled(kernel) ? 1 : kernel.lengthscale * pick(...(kernel.scales ?? [1]));
}

/**
 * Refuses the energy kernel among some `named` ones, for rows that have responses. It compares only
 * distributions of equal mass, so its product with another kernel can give a negative MMD².
 */
export function refuseEnergy(named: Record<string, KernelChoice | 'pullback' | undefined>): void {
  for (const [name, kernel] of Object.entries(named)) {
    if (typeof kernel !== 'object' || kernel.type !== 'energy') continue;
    const message = `${name} cannot be 'energy' for data with labels or targets, since its product with another kernel is no kernel; use 'laplace'`;
    throw badArgument(message, RangeError);
  }
}
