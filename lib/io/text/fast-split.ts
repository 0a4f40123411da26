import { isAscii } from 'node:buffer';
import { placesWhere } from '../../data/indices';
import { LONGEST_RECENT, unshared } from '../../data/schema/cells/cells';
import { PLAIN_NUMBER } from '../../data/schema/cells/numbers';
import { type NumberHint, placesAfter, type RawBatch } from '../formats/raw-table';
import { unescapeFormula } from './formulas';
import type { Lines } from './lines';

const LINE_FEED = 10;
const QUOTE = 34;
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

/** The short texts that a file had lately, by their bytes, so that one that repeats is made only once. */
export class RecentTexts {
  readonly #texts = new Array<string>(2 ** 13).fill('');

  /** The cell of some bytes, whose `hash` is known. If they are all ASCII, `text` has them too. */
  at(
    bytes: Buffer,
    text: string | undefined,
    start: number,
    end: number,
    hash: number,
    isDecimal: boolean,
  ): number | string {
    const slot = (hash ^ (hash >>> 13)) & (this.#texts.length - 1);
    const known = this.#texts[slot];
    let at = known.length === end - start ? start : -1;
    if (at >= 0) while (at < end && bytes[at] === known.charCodeAt(at - start)) at++;
    if (at === end) return known;
    const written = text?.slice(start, end) ?? bytes.toString('utf8', start, end);
    const cell = cellOf(written.trim(), isDecimal);
    // In another column, a number's text might be a number.
    if (
      cell === written &&
      written.length === end - start &&
      written.length <= LONGEST_RECENT &&
      !PLAIN_NUMBER.test(written)
    )
      this.#texts[slot] = unshared(written);
    return cell;
  }
}

// Where a quoted cell ends, or else its line does. Two quotes together are text.
function closingQuote(bytes: Buffer, from: number): number {
  let at = from;
  while (bytes[at] !== LINE_FEED && (bytes[at] !== QUOTE || bytes[at + 1] === QUOTE))
    at += bytes[at] === QUOTE ? 2 : 1;
  return at;
}

// The bytes of some lines, each of which ends in a line feed, and the number of each.
function bytesOf(block: Lines): [Buffer, number[]] {
  const { first, bytes, count = 0 } = block;
  if (bytes && bytes[0] !== LINE_FEED && !bytes.includes('\n\n'))
    return [bytes, placesAfter(first - 1, count)];
  const { lines } = block;
  const at = placesWhere(lines.length, (row) => lines[row] !== '').map((row) => first + row);
  return [Buffer.from(`${lines.filter(Boolean).join('\n')}\n`), at];
}

/**
 * Splits lines straight into columns, and turns the hinted cells to numbers without making
 * text of them. It gives nothing if any line needs the general parser, as one does with a stray or unclosed quote.
 */
export function splitQuickly(
  lines: Lines,
  delimiter: string,
  { numeric, mark }: NumberHint,
  recent: RecentTexts,
): RawBatch | undefined {
  const [bytes, at] = bytesOf(lines);
  const rows = at.length;
  const width = numeric.length;
  const separator = delimiter.charCodeAt(0);
  if (rows === 0 || rows * width > bytes.length) return undefined;
  // Spaces are tidied before they are split, even within quotes.
  if (delimiter === ' ' && bytes.includes(QUOTE)) return undefined;
  const text = isAscii(bytes) ? bytes.toString('latin1') : undefined;
  const fractions = mark === '.';
  const numbers = new Float64Array(rows * width);
  const others = new Array<(number | string)[] | undefined>(width);
  for (let row = 0, end = 0; row < rows; row++) {
    let blanks = 0;
    for (let column = 0; column < width; column++, end++) {
      const start = end;
      const stop = column + 1 < width ? separator : LINE_FEED;
      if (numeric[column]) {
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
        if (bytes[end] === stop && isExact) {
          numbers[column * rows + row] = ((1 - 2 * negative) * value) / POWERS[places];
          continue;
        }
      }
      let hash = 0;
      const quoted = Number(bytes[start] === QUOTE);
      const limit = quoted ? QUOTE : separator;
      for (
        end += quoted;
        bytes[end] !== limit && bytes[end] !== QUOTE && bytes[end] !== LINE_FEED;
        end++
      )
        hash = Math.imul(hash ^ bytes[end], 0x01000193);
      const isEscaped = quoted && bytes[end] === QUOTE && bytes[end + 1] === QUOTE;
      if (isEscaped) end = closingQuote(bytes, end);
      if (quoted && bytes[end++] !== QUOTE) return undefined;
      if (bytes[end] !== stop) return undefined;
      const cell = isEscaped
        ? unescapeFormula(
            bytes
              .toString('utf8', start + 1, end - 1)
              .replaceAll('""', '"')
              .trim(),
          )
        : recent.at(
            bytes,
            text,
            start + quoted,
            end - quoted,
            hash,
            fractions && numeric[column] > 0,
          );
      if (typeof cell === 'number') numbers[column * rows + row] = cell;
      else (others[column] ??= new Array<string>(rows))[row] = cell;
      if (cell === '') blanks++;
    }
    if (blanks === width) return undefined;
  }
  for (const [column, cells] of others.entries())
    for (let row = 0; cells && row < rows; row++) cells[row] ??= numbers[column * rows + row];
  return {
    rows,
    at,
    column: (place) => others[place] ?? numbers.subarray(place * rows, (place + 1) * rows),
  };
}
