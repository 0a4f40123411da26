import { checkSignal } from '../device/abort';
import type { DeviceName } from '../device/addon';
import { checkDevice } from '../device/device';
import type { Run } from '../device/job';
import { fields } from '../errors/check';

/** The options of every function that computes. */
export interface RunOptions {
  /** Where to compute: `'cpu'` unless the model was made or loaded with another. */
  device?: DeviceName;
  /** Stops the work and rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** The checks of `RunOptions`. */
export const runChecks = { device: checkDevice, signal: checkSignal };

const checkRunOptions = fields(runChecks);

/** The run that some options ask for. `usual` is a model's own device. */
export function planRun({ device, signal }: RunOptions, usual: DeviceName = 'cpu'): Run {
  return { device: device ?? usual, signal };
}

/** `planRun`, for a function that has no other options. */
export function checkRun(options: unknown, usual?: DeviceName): Run {
  return planRun(checkRunOptions(options, 'options'), usual);
}
