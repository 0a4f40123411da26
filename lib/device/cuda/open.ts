import { limits } from '../../errors/limits';
import type { Addon, Device, DeviceName } from '../addon';
import { admission } from '../admission';
import { host } from '../host';
import { checkAgainst } from './check';

// A thread sleeps while its stream waits for the GPU, so there is one for each fit, and some over.
const SPARE_THREADS = 16;

let addon: Addon | undefined;
const opening = new Map<number, Promise<Device>>();
const ready = new Set<number>();

/** A GPU, once it has agreed with the `reference` device. After a failure, the next call retries. */
export async function openCuda(index: number, reference: Device): Promise<Device> {
  addon ??= host.loadCudaAddon();
  const threads = Math.min(admission.allowance.concurrentFits + SPARE_THREADS, limits.threads);
  if (addon.threads(0) < threads) addon.threads(threads);

  let pending = opening.get(index);
  if (!pending) {
    const device = { addon, index, isGpu: true };
    pending = checkAgainst(device, reference).then(
      () => {
        ready.add(index);
        return device;
      },
      (error: unknown) => {
        opening.delete(index);
        throw error;
      },
    );
    opening.set(index, pending);
  }
  return pending;
}

/** The GPUs that this thread has opened. */
export function readyCudaDevices(): DeviceName[] {
  return [...ready].sort((a, b) => a - b).map((index) => `cuda:${index}` as const);
}
