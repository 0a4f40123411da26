import { type Check, listOf, numberThat, positive, variants } from '../../errors/check';
import { badArgument } from '../../errors/failure';

interface Radial {
  type: 'gaussian' | 'imq';
  /** By default, the median heuristic. */
  lengthscale?: number;
  /** The kernel is averaged over these multiples of the lengthscale. */
  scales?: readonly number[];
}

/**
 * With s = |a - b|² / (2 lengthscale²), Gaussian is exp(-s) and IMQ is (1 + s)^(-1/2).
 * Quadratic is (1 + a·b)².
 */
export type Kernel = 'gaussian' | 'imq' | 'quadratic' | KernelChoice;

/** A kernel in object form. */
export type KernelChoice = Radial | { type: 'quadratic' };

/** A kernel with nothing left to choose. */
export type FixedKernel = (Radial & { lengthscale: number }) | { type: 'quadratic' };

const scale = numberThat('a number from 1e-6 to 1e6', (x) => x >= 1e-6 && x <= 1e6);
const radial = { lengthscale: positive, scales: listOf(scale, 1, 16) };

const kernels = { gaussian: radial, imq: radial, quadratic: {} };

/** The names of all the kernels. */
export const KERNEL_NAMES = Object.keys(kernels);

/** A `Kernel`. */
export const checkKernel: Check<KernelChoice> = variants(kernels);

/** A `Kernel` that has its lengthscale. */
export const checkFixedKernel: Check<FixedKernel> = (value, name) => {
  const kernel = checkKernel(value, name);
  if (kernel.type === 'quadratic') return kernel;
  if (kernel.lengthscale !== undefined) return { ...kernel, lengthscale: kernel.lengthscale };
  const message = `${name} needs a lengthscale, as in { type: '${kernel.type}', lengthscale: await medianHeuristic(x) }`;
  throw badArgument(message);
};

/** The distance over which a kernel changes: at its finest scale, or at the one that `pick` takes. */
export function reachOf(kernel: FixedKernel, pick = Math.min): number {
  return kernel.type === 'quadratic' ? 1 : kernel.lengthscale * pick(...(kernel.scales ?? [1]));
}
