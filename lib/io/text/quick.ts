import { PLAIN_NUMBER } from '../../data/schema/numbers';

/** The columns that a reader is going to take as numbers. */
export interface NumberHint {
  columns: readonly number[];
  /** Whether it is known by now that a point is the decimal mark. */
  pointIsDecimal(): boolean;
}

const MINUS = 45;
const POINT = 46;
const ZERO = 48;

/** A whole number of so many digits is exact as a double, and so its quotient by a power of ten is rounded rightly. */
const EXACT_DIGITS = 15;
const POWERS = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, k) => Number(`1e${k}`));

/**
 * Makes a splitter for lines with no quotes, which turns the hinted cells to numbers as it goes, without
 * making text of them. It gives nothing for a line that needs the general parser.
 */
export function quickSplitter(
  hint: NumberHint,
  width: number,
  delimiter: string,
): (line: string) => unknown[] | undefined {
  const numeric = new Uint8Array(width);
  for (const column of hint.columns) numeric[column] = 1;
  const stop = delimiter.charCodeAt(0);
  const blank = new Array<unknown>(width).fill(NaN);
  let room = Buffer.alloc(0);
  return (line) => {
    // Bytes are quicker to walk than a slice of text, and a last delimiter saves watching for the end.
    const { length } = line;
    if (room.length < length + 4) room = Buffer.alloc(2 * length + 4);
    const bytes = room;
    if (bytes.write(line) !== length) return undefined;
    bytes[length] = stop;
    const cells = blank.slice();
    const fractions = hint.pointIsDecimal();
    let at = 0;
    for (let column = 0; column < width; column++, at++) {
      if (at > length) return undefined;
      const first = at;
      const negative = Number(bytes[at] === MINUS);
      let value = 0;
      let places = 0;
      let digit;
      for (at += negative; (digit = bytes[at] - ZERO) >>> 0 <= 9; at++) value = 10 * value + digit;
      const whole = at - first - negative;
      if (bytes[at] === POINT && fractions)
        for (at++; (digit = bytes[at] - ZERO) >>> 0 <= 9; at++, places++)
          value = 10 * value + digit;
      if (
        numeric[column] &&
        bytes[at] === stop &&
        whole + places > 0 &&
        whole + places <= EXACT_DIGITS
      ) {
        cells[column] = ((1 - 2 * negative) * value) / POWERS[places];
        continue;
      }
      while (bytes[at] !== stop) at++;
      const text = line.slice(first, at);
      if (
        numeric[column] &&
        !(fractions && PLAIN_NUMBER.test(text) && Number.isFinite(Number(text)))
      )
        return undefined;
      cells[column] = numeric[column] ? Number(text) : text.trim();
    }
    return at === length + 1 ? cells : undefined;
  };
}
