import { fields, positive, whole } from '../check';
import { limits } from '../limits';
import { admission, type Allowance } from './admission';
import { cpu, type DeviceName } from './device';

/** What `configure` sets. */
export interface Configuration extends Allowance {
  /** The size of the process's pool of threads: by default, the cores that its CPU quota allows. */
  threads: number;
}

/** What `info` reports. */
export interface Info extends Configuration {
  /** The instruction set in use. */
  isa: 'baseline' | 'avx2' | 'avx512';
  /** The devices that can be used. */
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
  if (threads !== undefined) cpu().addon.threads(threads);
  admission.change(allowance);
}

/** Describes this machine as the library sees it. */
export function info(): Info {
  const { addon } = cpu();
  const isa = addon.devices()[0] as Info['isa'];
  return { isa, threads: addon.threads(0), devices: ['cpu'], ...admission.allowance };
}
