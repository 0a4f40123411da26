import { type Check, isObject } from '../errors/check';
import { invalid } from '../errors/failure';

/** An `AbortSignal`. */
export const checkSignal: Check<AbortSignal> = (value, name) => {
  if (isObject(value) && 'aborted' in value && typeof value.addEventListener === 'function') {
    return value as unknown as AbortSignal;
  }
  throw invalid(name, 'an AbortSignal', value);
};

/** Throws the reason of a signal that has been aborted. */
export function throwIfAborted(signal?: AbortSignal): void {
  if (signal?.aborted) throw signal.reason;
}

// One listener serves all the calls that share a signal, so Node has no leak to warn of.
const watchers = new WeakMap<AbortSignal, Set<() => void>>();

function alert(event: Event): void {
  for (const watcher of watchers.get(event.target as AbortSignal) ?? []) watcher();
}

/** Calls `watcher` if the signal aborts before the returned function is called. */
export function onAbort(signal: AbortSignal | undefined, watcher: () => void): () => void {
  if (!signal) return () => undefined;
  const all = watchers.get(signal) ?? new Set();
  watchers.set(signal, all.add(watcher));
  if (all.size === 1) signal.addEventListener('abort', alert);
  return () => {
    if (all.delete(watcher) && all.size === 0) signal.removeEventListener('abort', alert);
  };
}

/** Waits for a promise, but not past an abort, whose reason it then throws. */
export async function orAbort<T>(promise: Promise<T>, signal?: AbortSignal): Promise<T> {
  let stopWatching: (() => void) | undefined;
  const aborted = new Promise<void>((resolve) => {
    stopWatching = onAbort(signal, resolve);
    if (signal?.aborted) resolve();
  });
  await Promise.race([promise, aborted]).finally(stopWatching);
  throwIfAborted(signal);
  return promise;
}

/** The items of a source. That may keep us waiting for as long as it likes, so an abort does not wait for it. */
export async function* untilAborted(
  items: Iterable<unknown> | AsyncIterable<unknown>,
  signal?: AbortSignal,
): AsyncGenerator<unknown, void> {
  const iterator = (async function* () {
    yield* items;
  })();
  try {
    for (;;) {
      throwIfAborted(signal);
      const next = await orAbort(iterator.next(), signal);
      if (next.done) return;
      yield next.value;
    }
  } finally {
    iterator.return().catch(() => undefined);
  }
}
