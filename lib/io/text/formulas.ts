import { isMissing, isNumber } from '../../data/schema/cells/numbers';

/** What starts a formula in a spreadsheet, after any apostrophes. */
const FORMULA = /^'*[=+\-@\t\r＝＋－＠]/;

/** Text that a spreadsheet will not run. A signed whole number, as a label may be, is harmless. */
export function escapeFormula(text: string): string {
  return FORMULA.test(text) && !/^[+-]\d+(\.\d+)?$/.test(text) ? `'${text}` : text;
}

/** `escapeFormula` for a cell that is to stay as its file has it, unless it would run. */
export function defuse(cell: string): string {
  return cell.startsWith("'") || isNumber(cell) || isMissing(cell) ? cell : escapeFormula(cell);
}

/** Undoes `escapeFormula`. */
export function unescapeFormula(text: string): string {
  return text.startsWith("'") && escapeFormula(text.slice(1)) === text ? text.slice(1) : text;
}
