import type { Data } from '../../data/arrange';
import type { Input } from '../../data/dataset';
import { measureTable } from '../../data/moments';
import { Scaling } from '../../data/scaling';
import { loadTable } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { failure } from '../../errors/failure';
import { fixKernel, type FixedKernel, type KernelChoice } from '../../math/kernel/kernel';
import { medianLengthscale } from '../../math/kernel/median';
import { oneHot } from '../../math/kernel/sample';

/** A fit's responses on the device. Unlabelled data has none, and nor has the same-class kernel. */
export interface Responses {
  values?: Tensor;
  kernel?: FixedKernel;
  /** Of targets. */
  scaling?: Scaling;
}

/** Refuses a response kernel that has nothing to act on. */
export function requireResponses(input: Input, responseKernel?: KernelChoice): void {
  if (!responseKernel || input.labels || input.targets) return;
  throw failure('ERR_BDC_ARGUMENT', 'responseKernel needs data with labels or targets', TypeError);
}

/** Loads a data set's responses as the given kernel and scaling take them. */
export async function loadResponses(
  stream: Stream,
  { targets, bounds }: Data,
  { kernel, scaling }: { kernel?: KernelChoice; scaling?: Scaling },
): Promise<Tensor | undefined> {
  if (targets) return loadTable(stream, targets, scaling);
  return bounds && kernel && oneHot(stream, bounds);
}

/** Chooses the scaling and kernel for a data set's responses, and loads them. */
export async function fitResponses(
  stream: Stream,
  data: Data,
  options: { responseKernel?: KernelChoice; standardise: boolean; oneHot: boolean; seed?: number },
): Promise<Responses> {
  const { targets, weights } = data;
  const choice =
    options.responseKernel ?? (targets || options.oneHot ? { type: 'gaussian' } : undefined);
  let scaling: Scaling | undefined;
  if (targets && !options.standardise && choice?.type === 'quadratic') {
    scaling = Scaling.identity(targets.columns);
  } else if (targets) {
    const moments = await measureTable(stream, targets, weights);
    scaling = Scaling.fit(options.standardise ? 'standard' : 'none', moments, targets.name);
  }
  const values = await loadResponses(stream, data, { kernel: choice, scaling });
  if (!values || !choice) return {};
  return {
    values,
    scaling,
    kernel: await fixKernel(choice, () => medianLengthscale(stream, [values], options.seed)),
  };
}
