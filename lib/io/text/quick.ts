import { placesWhere } from '../../data/indices';
import { PLAIN_NUMBER } from '../../data/schema/numbers';
import type { NumberHint, RawBatch } from '../formats/raw-table';
import { unescapeFormula } from './formulas';
import type { Lines } from './lines';

const LINE_FEED = 10;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;

/** A whole number of so many digits is exact as a double, and so its quotient by a power of ten is rounded rightly. */
const EXACT_DIGITS = 15;
const POWERS = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, k) => Number(`1e${k}`));

// The digits of a long or padded whole number may be a code's, so those stay text.
function cellOf(text: string, isDecimal: boolean): number | string {
  const value = isDecimal && /[.eE]/.test(text) && PLAIN_NUMBER.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : unescapeFormula(text);
}

/**
 * Splits lines with no quotes straight into columns, and turns the hinted cells to numbers without making
 * text of them. It gives nothing if any line needs the general parser.
 */
export function splitQuickly(
  { first, lines }: Lines,
  delimiter: string,
  { numeric, mark }: NumberHint,
): RawBatch | undefined {
  const at = placesWhere(lines.length, (row) => lines[row] !== '').map((row) => first + row);
  const [rows, width, stop] = [at.length, numeric.length, delimiter.charCodeAt(0)];
  // Bytes are quicker to walk than text. Each line ends in a delimiter, and then in a line feed.
  const text = `${lines.filter(Boolean).join(`${delimiter}\n`)}${delimiter}\n`;
  const bytes = Buffer.from(text);
  if (rows === 0 || rows * width > bytes.length || text.includes('"')) return undefined;
  const [isAscii, fractions] = [bytes.length === text.length, mark === '.'];
  const numbers = new Float64Array(rows * width);
  const others = new Array<(number | string)[] | undefined>(width);
  for (let row = 0, end = 0; row < rows; row++) {
    let blanks = 0;
    for (let column = 0; column < width; column++, end++) {
      const start = end;
      const negative = Number(bytes[end] === MINUS);
      let value = 0;
      let places = 0;
      let digit;
      for (end += negative; (digit = bytes[end] - ZERO) >>> 0 <= 9; end++)
        value = 10 * value + digit;
      const whole = end - start - negative;
      if (bytes[end] === POINT && fractions)
        for (end++; (digit = bytes[end] - ZERO) >>> 0 <= 9; end++, places++)
          value = 10 * value + digit;
      const isExact =
        whole + places > 0 &&
        whole + places <= EXACT_DIGITS &&
        (whole < 2 || bytes[start] !== ZERO);
      if (numeric[column] && bytes[end] === stop && isExact) {
        numbers[column * rows + row] = ((1 - 2 * negative) * value) / POWERS[places];
        continue;
      }
      for (; bytes[end] !== stop; end++) if (bytes[end] === LINE_FEED) return undefined;
      const written = isAscii ? text.slice(start, end) : bytes.toString('utf8', start, end);
      const cell = cellOf(written.trim(), fractions && numeric[column] > 0);
      if (typeof cell === 'number') numbers[column * rows + row] = cell;
      else (others[column] ??= new Array<string>(rows))[row] = cell;
      if (cell === '') blanks++;
    }
    if (bytes[end++] !== LINE_FEED || blanks === width) return undefined;
  }
  for (const [column, cells] of others.entries())
    for (let row = 0; cells && row < rows; row++) cells[row] ??= numbers[column * rows + row];
  return {
    rows,
    at,
    column: (place) => others[place] ?? numbers.subarray(place * rows, (place + 1) * rows),
  };
}
