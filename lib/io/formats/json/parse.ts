import type { FileContext } from '../../context';
import { Splitter } from './splitter';

/** What may be a whole number that a double would round. */
const LONG = /[:,[]\s*-?\d{16}/;

/** A text, or else a bare word or long whole number. */
const TOKEN = /"(?:[^"\\]+|\\.?)*"?|(NaN|-?Infinity)|(?<![\d.eE+-])(-?[1-9]\d{15,300})(?![\d.eE])/g;

/** Starts a text that stands for a long whole number while it is parsed. It is no character. */
const MARK = '\uffff';

function requote(all: string, word?: string, digits?: string): string {
  if (digits && !Number.isSafeInteger(Number(digits))) return `"${MARK}${digits}"`;
  return word ? `"${word}"` : all;
}

function revive(_: string, value: unknown): unknown {
  return typeof value === 'string' && /^\uffff-?\d+$/.test(value) ? BigInt(value.slice(1)) : value;
}

/**
 * Parses JSON. A whole number that a double would round becomes a BigInt. Python writes NaN and Infinity
 * bare: as strings, they reach the checks that name their column.
 */
export function parseJson(text: string): unknown {
  if (LONG.test(text)) return JSON.parse(text.replace(TOKEN, requote), revive);
  try {
    return JSON.parse(text);
  } catch {
    return JSON.parse(text.replace(TOKEN, requote));
  }
}

const DEEPEST = 100;

/** Refuses JSON whose lists and objects lie so deep that no table could have them. */
export function limitDepth(text: string, context: FileContext): void {
  // Most texts have too few brackets to need a closer look.
  let brackets = 0;
  for (const bracket of '[{')
    for (let at = 0; (at = text.indexOf(bracket, at) + 1) > 0;) brackets++;
  if (brackets <= DEEPEST) return;
  const splitter = new Splitter();
  splitter.marksIn(text);
  context.limit('the depth of its JSON', splitter.deepest, DEEPEST);
}
