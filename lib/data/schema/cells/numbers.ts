/** A decimal mark. */
export type DecimalMark = '.' | ',';

/** A number as JavaScript writes it. */
export const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

// Digits in threes, or in India's twos and a three.
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}((,\d\d){1,9},\d{3}|([,' ’]\d{3}){1,9})(\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([.' ’]\d{3}){1,9}(,\d*)?$/,
};

const MISSING =
  /^(|[-?.]|-?nan|n\/?a|<na>|null|none|\\n|#(n\/a|div\/0!|(value|ref|num|null)!|name\?))$/i;

/** The number that some text is with a given decimal mark, or NaN. */
export function parseNumber(text: string, mark: DecimalMark): number {
  let plain = /[^ -~]/.test(text) ? text.normalize('NFKC').replace(/[−–]/g, '-') : text;
  // Accountants write -5 as (5) or 5-.
  plain = plain.replace(/^\(([\d.,' ’]+)\)$|^([\d.,' ’]+)-$/, '-$1$2');
  if (GROUPED[mark].test(plain)) plain = plain.replace(mark === '.' ? /[,' ’]/g : /[.' ’]/g, '');
  if (mark === ',') plain = plain.includes('.') ? '' : plain.replace(',', '.');
  return PLAIN_NUMBER.test(plain) ? Number(plain) : NaN;
}

/** The decimal mark of some text that is a number with just one of the two. */
export function markOf(text: string): DecimalMark | undefined {
  const [point, comma] = [parseNumber(text, '.'), parseNumber(text, ',')].map(Number.isNaN);
  if (point === comma) return undefined;
  return point ? ',' : '.';
}

/** Whether some text is a number with either decimal mark. */
export function isNumber(text: string): boolean {
  return PLAIN_NUMBER.test(text) || !Number.isNaN(parseNumber(text, '.')) || markOf(text) === ',';
}

/** Whether some text is one of the usual ways to write that a number is missing. */
export function isMissing(text: string): boolean {
  return MISSING.test(text);
}

/** A float32 without the digits that it shows as a double, where 0.1 is 0.10000000149011612. */
export function shortened(value: number): number {
  for (let digits = 7; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

const CURRENCY =
  /^([(+−-]?) ?(?:[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF) ?|\s?(?:\p{Sc}|USD|EUR|GBP|CHF|%)(\)?)$/gu;

/**
 * The number that some text is with a decimal point, and with a decimal comma, or NaN for either. It may
 * be an amount of money, or a percentage, of which 12% is 12.
 */
export function parseAmount(text: string): [point: number, comma: number] {
  if (/^-?\d+$/.test(text)) return [Number(text), Number(text)];
  // Only three digits after a point can be thousands.
  if (PLAIN_NUMBER.test(text) && !/\.\d{3}$/.test(text))
    return [Number(text), text.includes('.') ? NaN : Number(text)];
  const bare = text.replace(CURRENCY, '$1$2');
  if (/[a-df-z:/]/i.test(bare)) return [NaN, NaN];
  return [
    parseNumber(bare, '.'),
    /^-?[$£]/.test(text) && !/,\d\d?$/.test(text) && /[.,]/.test(text)
      ? NaN
      : parseNumber(bare, ','),
  ];
}
