import { throwIfAborted } from './abort';
import { host } from './host';

let resumed = 0;

/** Whether this library has held the event loop for so many slices. */
export function isSliceOver(slices = 1): boolean {
  return performance.now() - resumed > slices * host.sliceMs;
}

/**
 * Lets timers and I/O run if this library has held the event loop for so many slices. Awaiting
 * work that is already done would not: its continuation is a microtask.
 */
export async function yieldToEventLoop(slices = 1): Promise<void> {
  while (isSliceOver(slices)) {
    const before = resumed;
    await host.nextTurn();
    // The first caller to resume starts a slice. If it uses it up, the others wait for the next.
    if (resumed === before) {
      resumed = performance.now();
      return;
    }
  }
}

/** A list with each of its items changed, and with the event loop's turns between runs of them. */
export async function mapInTurns<Item, Result>(
  items: readonly Item[],
  change: (item: Item, place: number) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const [place, item] of items.entries()) {
    if (place % 64 === 63) await yieldToEventLoop();
    results.push(change(item, place));
  }
  return results;
}

/** Visits each of so many items, whose `cost` is in multiplications, with a `pause` between runs of them. */
export async function forEachInTurns(
  count: number,
  cost: number,
  visit: (index: number) => void,
  pause: () => Promise<void>,
): Promise<void> {
  const run = Math.ceil(2 ** 14 / cost);
  for (let first = 0; first < count; first += run) {
    if (first > 0) await pause();
    for (let i = first, end = Math.min(count, first + run); i < end; i++) visit(i);
  }
}

/** The pause of some work that a signal may stop. */
export function pauseFor(signal?: AbortSignal): () => Promise<void> {
  return async () => {
    await yieldToEventLoop();
    throwIfAborted(signal);
  };
}

/** When the first call of this turn of the event loop was answered on its thread. */
let firstAnswered: number | undefined;

/** Waits for the next turn, in which short calls may be answered at once again. */
export async function endTurn(): Promise<void> {
  await host.nextTurn();
  firstAnswered = undefined;
}

/** Whether a short call may be answered at once, as they may until they have used up a slice. */
export function mayAnswerNow(): boolean {
  const now = performance.now();
  if (firstAnswered === undefined) void endTurn();
  return now - (firstAnswered ??= now) <= host.sliceMs;
}
