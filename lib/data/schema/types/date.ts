import { DAY, spellDate } from '../cells/dates';
import { DATE_ORDERS } from '../field';
import { preferring, quantityKind, toGrain } from './quantity';

const IN_DOUBT =
  'may have its day or its month first; write it as YYYY-MM-DD, or set the option dates (--dates) to day-first or month-first';

/** Dates and instants, as the days since the first, which float32 can hold. */
export const DATE = quantityKind({
  noun: 'dates',
  one: 'a date',
  kinds: ['date'],
  recognises: (_, kind) => kind === 'date',
  fit({ kinds, objects }, fitting) {
    const reading = fitting.readingAs('date');
    const { grain } = kinds.date.spans[Math.max(reading, 0)];
    return [
      reading,
      { grain: grain || 1, dates: DATE_ORDERS[reading], objects: objects || undefined },
    ];
  },
  amountOf: ({ dates }, values) =>
    !dates && Math.abs(values[0] - values[1]) > 0
      ? IN_DOUBT
      : preferring(values, dates === 'month-first'),
  axis: ({ range: [least] = [0], origin = least }) => [origin, DAY],
  valid(field, amount) {
    const time = toGrain(field, amount);
    return field.objects ? new Date(time) : spellDate(time, field.grain ?? 1);
  },
});
