import { MINUTE, spellClock } from '../cells/clocks';
import { quantityKind, toGrain } from './quantity';
import { styleIn } from './time';

/** Lengths of time, such as 01:07:42 or 23ms, as seconds. */
export const DURATION = quantityKind({
  noun: 'durations',
  one: 'a duration',
  kinds: ['clock'],
  recognises: (_, kind) => kind === 'clock',
  fit: (tally) => [
    1,
    { grain: tally.kinds.clock.spans[1].grain || undefined, style: styleIn(tally) },
  ],
  amountOf: (_, [, duration]) => duration,
  axis: () => [0, 1000],
  valid: (field, amount) => spellClock(toGrain(field, amount), field.style, MINUTE),
});
