import type { Check } from '../errors/check';
import { badData, show } from '../errors/failure';

/** A class's name. `1` and `'1'` are different classes. */
export type Label = string | number | boolean;

/** Whether a value can name a class. */
export function isLabel(value: unknown): value is Label {
  return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
}

/** A class's name. */
export const checkLabel: Check<Label> = (value, name) => {
  if (isLabel(value)) return value;
  const message = `${name} must be a string, a finite number or a boolean; received ${show(value)}`;
  throw badData(message, TypeError);
};

/** Distinct labels in order: booleans, then numbers, then strings by code unit. */
export function sortClasses(labels: Iterable<Label>): Label[] {
  const compare = (a: Label, b: Label) => Number(a > b) - Number(a < b);
  return [...new Set(labels)].sort((a, b) => compare(typeof a, typeof b) || compare(a, b));
}
