import { onAbort } from '../device/abort';
import type { Progress } from '../math/optimize/progress';
import type { Options } from '../plan/options';

/** Runs a fit so that an async `onProgress` that rejects ends it, as one that throws does. */
export async function endIfListenerRejects<T, Given extends Pick<Options, 'signal' | 'onProgress'>>(
  options: Given,
  fit: (options: Given) => Promise<T>,
): Promise<T> {
  const { signal } = options;
  const listener: ((progress: Progress) => unknown) | undefined = options.onProgress;
  if (!listener || signal?.aborted) return fit(options);
  const ended = new AbortController();
  const stopWatching = onAbort(signal, () => {
    ended.abort(signal?.reason);
  });
  let running = true;
  const onProgress = (progress: Progress) => {
    void Promise.resolve(listener(progress)).catch((error: unknown) => {
      if (!running && !ended.signal.aborted) throw error; // too late, and so the caller's own affair
      ended.abort(error);
    });
  };
  try {
    return await fit({ ...options, signal: ended.signal, onProgress });
  } finally {
    running = false;
    stopWatching();
  }
}
