import type { Field } from '../field';
import { quantityOf } from '../layout';
import { MINUTE, spellClock } from './clocks';
import { DAY, spellDate } from './dates';

/** One of a field's numbers as the date, time or duration that it is, if it is one. */
export function spellOnAxis(field: Field, number: number): string | undefined {
  const { type, style } = field;
  const amount = quantityOf(field).amountAt(field, number);
  if (type === 'date') return spellDate(amount, DAY);
  if (type !== 'time' && type !== 'duration') return undefined;
  return type === 'time'
    ? spellClock(MINUTE * Math.round(amount / MINUTE), ':')
    : spellClock(Number(amount.toPrecision(3)), style, MINUTE);
}
