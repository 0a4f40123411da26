import type { DeviceName } from '../device/addon';
import { admission, type Allowance } from '../device/admission';
import { nativeCpu, readyDevices } from '../device/device';
import { fields, positive, whole } from '../errors/check';
import { limits } from '../errors/limits';

/** What `configure` sets. */
export interface Configuration extends Allowance {
  /** The size of the process's pool of threads: by default, the cores that its CPU quota allows. */
  threads: number;
}

/** What `info` reports. */
export interface Info extends Configuration {
  /** What runs the work of the device `'cpu'`. If that is WebAssembly, `reason` says why there is no addon. */
  engine: 'addon' | 'wasm';
  reason?: string;
  /** The instruction set in use. */
  isa: 'baseline' | 'avx2' | 'avx512';
  /** The CPU, WebAssembly if it is in use, and each GPU that has passed its self-check, which runs on its first use. */
  devices: DeviceName[];
}

const checkConfiguration = fields({
  threads: whole(1, limits.threads),
  memory: positive,
  concurrentFits: whole(1, 1_000_000),
});

/** Changes the resources that the library may use, for running jobs too. Results stay the same. */
export function configure(options: Partial<Configuration>): void {
  const { threads, ...allowance } = checkConfiguration(options, 'options');
  if (threads !== undefined) {
    const cpu = nativeCpu();
    if (typeof cpu === 'object') cpu.addon.threads(threads);
  }
  admission.change(allowance);
}

/** Describes this machine as the library sees it. */
export function info(): Info {
  const cpu = nativeCpu();
  const rest = { devices: readyDevices(), ...admission.allowance };
  if (typeof cpu === 'string')
    return { engine: 'wasm', reason: cpu, isa: 'baseline', threads: 1, ...rest };
  return {
    engine: 'addon',
    isa: cpu.addon.devices()[0] as Info['isa'],
    threads: cpu.addon.threads(0),
    ...rest,
  };
}
