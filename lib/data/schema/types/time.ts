import { readCell } from '../cells/cells';
import { HOUR, spellClock, styleOf } from '../cells/clocks';
import type { Tally } from '../survey/tally';
import { quantityKind, toGrain } from './quantity';

/** Names that say that a column such as 01:07:42 is a length of time. */
const LENGTH_NAME = /duration|length|elapsed|runtime|latency|(^|[^a-z])(lap|wait|span|delay)/i;

/** The style of a column's times or durations. One cell of three parts is enough to need them. */
export function styleIn({ levels }: Tally): string {
  const texts = [...levels.keys()].slice(0, 200).filter((text) => readCell(text)?.kind === 'clock');
  const styles = texts.map(styleOf);
  return styles.includes('h:m:s') ? 'h:m:s' : (styles.at(0) ?? 'h:m:s');
}

/** Times of day, as the hours since midnight. */
export const TIME = quantityKind({
  noun: 'times of day',
  one: 'a time of day',
  kinds: ['clock'],
  recognises({ name, kinds }, kind) {
    const [times, durations] = kinds.clock.spans;
    const mayBeLengths = durations.count === kinds.clock.count && LENGTH_NAME.test(name);
    return kind === 'clock' && times.count >= durations.count && !mayBeLengths;
  },
  fit: (tally) => [0, { grain: tally.kinds.clock.spans[0].grain || 1, style: styleIn(tally) }],
  amountOf: (_, [time]) => time,
  axis: () => [0, HOUR],
  valid: (field, amount) => spellClock(toGrain(field, amount), field.style),
});
