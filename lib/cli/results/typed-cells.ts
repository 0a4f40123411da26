import { type DecimalMark, isMissing, parseNumber } from '../../data/schema/cells/numbers';
import type { Value } from '../../data/schema/field';

/** A date as an excerpt has it. */
const INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;

// An identifier such as 007, or one of more digits than a number keeps, stays text.
function numberOf(text: string, mark: DecimalMark): number | undefined {
  const value = parseNumber(text, mark);
  const rounded = /^[+-]?\d+$/.test(text)
    ? !Number.isSafeInteger(value)
    : Math.abs(value) > 1e14 && !/e/i.test(text);
  return Number.isFinite(value) && !rounded && !/^[+-]?0\d|^\+\d{7}/.test(text) ? value : undefined;
}

const booleanOf = (text: string) => (/^(true|false)$/i.test(text) ? /^t/i.test(text) : undefined);

const dateOf = (text: string) =>
  INSTANT.test(text) && new Date(text).toJSON() === text ? new Date(text) : undefined;

/** A column of text as numbers, booleans or dates, if all its cells are of one such type or missing. */
export function typedCells(cells: string[], mark: DecimalMark): Value[] {
  const texts = cells.map((cell) => cell.trim());
  if (!texts.every(isMissing)) {
    for (const parse of [(text: string) => numberOf(text, mark), booleanOf, dateOf]) {
      const values = texts.map((text) => (isMissing(text) ? null : parse(text)));
      if (values.every((value) => value !== undefined)) return values;
    }
  }
  return cells.map((cell) => (cell === '' ? null : cell));
}
