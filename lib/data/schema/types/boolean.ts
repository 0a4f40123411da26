import { readCell } from '../cells/cells';
import { preferring, quantityKind, within } from './quantity';

/** True and false, or yes and no, as 1 and 0. */
export const BOOLEAN = quantityKind({
  noun: 'yes or no',
  one: 'yes or no',
  kinds: ['boolean', 'number'],
  recognises: (_, kind) => kind === 'boolean',
  fit({ levels }) {
    const spelling = (value: number) =>
      [...levels.values()].find(({ level }) => readCell(level)?.values[0] === value)?.level ??
      value === 1;
    return [0, { levels: [0, 1].map(spelling) }];
  },
  amountOf: (_, values) => preferring(values, false),
  // A rare flag's own deviation would blow it up.
  unit: 0.5,
  valid: (field, amount) =>
    (field.levels ?? [false, true]).at(Number(within(field, amount) >= 0.5)) ?? false,
});
