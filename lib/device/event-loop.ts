import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 1;

let resumed = 0;

/**
 * Lets timers and I/O run if this library has held the event loop for so many slices. Awaiting
 * work that is already done would not: its continuation is a microtask.
 */
export async function yieldToEventLoop(slices = 1): Promise<void> {
  while (performance.now() - resumed > slices * SLICE_MS) {
    const before = resumed;
    await setImmediate();
    // The first caller to resume starts a slice. If it uses it up, the others wait for the next.
    if (resumed === before) {
      resumed = performance.now();
      return;
    }
  }
}
