import {
  type Check,
  fields,
  finite,
  flag,
  listOf,
  nonNegative,
  oneOf,
  optional,
  positive,
  record,
  text,
  wholeVariant,
} from '../../errors/check';
import { checkLabel } from '../labels';
import { COLUMN_TYPES, CYCLES, DATE_ORDERS, type Derived, type Layout } from './field';

/** The checks of a decimal mark and of a `DateOrder`. */
export const spellingChecks = {
  decimal: oneOf('.', ','),
  dates: oneOf(...DATE_ORDERS),
};

const checkField = record({
  name: text,
  type: oneOf(...COLUMN_TYPES),
  reason: optional(text),
  role: optional(oneOf('label', 'target', 'weight')),
  range: optional(listOf(finite, 3, 3)),
  levels: optional(listOf(checkLabel)),
  shares: optional(listOf(nonNegative)),
  pooled: optional(flag),
  marked: optional(flag),
  watched: optional(flag),
  known: optional(listOf(checkLabel)),
  na: optional(listOf(text)),
  decimal: optional(spellingChecks.decimal),
  dates: optional(spellingChecks.dates),
  vector: optional(text),
  apart: optional(flag),
  style: optional(text),
  grain: optional(positive),
  objects: optional(flag),
});

const without = optional(nonNegative);
const checkDerived = wholeVariant({
  cycle: { from: text, cycle: oneOf(...CYCLES) },
  words: { from: text, words: listOf(text, 1), without },
  mark: { from: text },
  blank: { from: text },
  rare: { from: text, common: listOf(finite), known: listOf(finite) },
  effects: { from: text, levels: listOf(text, 1), effects: listOf(finite, 1), without },
}) as Check<Derived>;

/** A layout without what only its own fit needs. */
export function savedForm({ fields, plain, derived, paths, reading }: Layout): Layout {
  return {
    fields,
    plain,
    derived: derived?.map((entry) => ({ ...entry, folds: undefined, once: undefined })),
    paths,
    reading,
  };
}

/** A saved `Layout`. */
export const checkLayout: Check<Layout> = record({
  fields: listOf(checkField, 1),
  derived: optional(listOf(checkDerived)),
  paths: optional(listOf(listOf(text, 1))),
  plain: optional(flag),
  reading: optional(fields({ na: listOf(text), encoding: text })),
});
