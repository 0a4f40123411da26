import type { Scaling } from '../../data/scaling';
import type { KernelChoice } from '../../math/kernel/kernel';
import type { Kernels } from '../../plan/plan';
import type { AutoencoderSettings } from '../../plan/settings';

/** How a fit's own coordinates lie to the caller's, and to those that `encode` gives. */
interface Frames {
  ambient?: Scaling;
  latent?: Scaling;
}

type Kinds = Pick<AutoencoderSettings, 'autoencoder' | 'scaling'>;

/** Whether `encode` is to change nothing. */
export function isIdentity({ autoencoder, scaling }: Kinds): boolean {
  return autoencoder.type === 'none' && scaling === 'none';
}

/** An identity's fit still works about the mean, for precision, unless a kernel would notice. */
export function framesOf(
  { settings, scaling }: { settings: Kinds; scaling: Scaling },
  { kernel, latentKernel }: Kernels<KernelChoice>,
): Frames {
  if (!isIdentity(settings)) return { ambient: scaling };
  const radial = [kernel, latentKernel].every((k) => k === 'pullback' || k.type !== 'quadratic');
  return radial ? { ambient: scaling, latent: scaling } : {};
}
