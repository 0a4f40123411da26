import { areCodes, numbersIn } from '../survey/traits';
import { preferring, type Quantity, quantityKind, within } from './quantity';

const AMOUNTS: Omit<Quantity, 'noun' | 'recognises' | 'valid'> = {
  one: 'a number',
  kinds: ['number', 'boolean'],
  fit(_, fitting) {
    const reading = fitting.readingAs('number');
    return [reading, reading === 1 ? { decimal: ',' } : {}];
  },
  amountOf: ({ decimal }, values, { strict }) =>
    strict ? values[Number(decimal === ',')] : preferring(values, decimal === ','),
};

/** Numbers, and text such as `$3,527.00` or `12%`. */
export const NUMBER = quantityKind({
  ...AMOUNTS,
  noun: 'numbers',
  recognises: (tally, kind) =>
    kind === 'number' && !areCodes(tally) && numbersIn(tally).grain === 0,
  valid(field, amount) {
    // Digits past a millionth of the range are only the decoder's rounding.
    const [least, , most] = field.range ?? [-Infinity, 0, Infinity];
    const digits = 7 + Math.log10(Math.abs(amount) / (most - least) || 1);
    return within(field, Number(amount.toPrecision(Math.min(Math.max(Math.ceil(digits), 7), 17))));
  },
});

/** Numbers that are all whole. */
export const INTEGER = quantityKind({
  ...AMOUNTS,
  noun: 'whole numbers',
  recognises: (tally, kind) => kind === 'number' && !areCodes(tally),
  valid: (field, amount) => Math.round(within(field, amount)) + 0,
});
