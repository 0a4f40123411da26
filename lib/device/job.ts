import { fields } from '../errors/check';
import { checkSignal, onAbort, throwIfAborted } from './abort';
import { admission } from './admission';
import { checkDevice, type DeviceName, openDevice } from './device';
import { Stream } from './stream';

/** The options of every function that computes. */
export interface RunOptions {
  /** Where to compute: `'cpu'` unless the model was made or loaded with another. */
  device?: DeviceName;
  /** Stops the work and rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** The checks of `RunOptions`. */
export const runChecks = { device: checkDevice, signal: checkSignal };

/** `RunOptions` alone. */
export const checkRunOptions = fields(runChecks);

/** Runs `work`, which needs about `bytes` of memory, on a stream of its own, and then frees it. */
export async function runJob<T>(
  { device = 'cpu', signal }: RunOptions,
  bytes: number,
  work: (stream: Stream) => Promise<T>,
): Promise<T> {
  throwIfAborted(signal);
  admission.requireRoom(bytes);
  const ready = await openDevice(device);
  throwIfAborted(signal);
  const stream = new Stream(ready);
  const stopWatching = onAbort(signal, () => {
    stream.close(signal?.reason);
  });
  try {
    const result = await work(stream);
    throwIfAborted(signal);
    return result;
  } finally {
    stopWatching();
    stream.close();
  }
}

/** `runJob` for a fit, which first waits its turn. */
export async function runFit<T>(
  options: RunOptions,
  bytes: number,
  work: (stream: Stream) => Promise<T>,
): Promise<T> {
  const leave = await admission.enter(bytes, options.signal);
  try {
    return await runJob(options, bytes, work);
  } finally {
    leave();
  }
}
