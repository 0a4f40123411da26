import type { DerivedWriter } from '../types/kind';

/** Only so many characters at the start of a text are read. */
export const LONGEST_TEXT = 4000;

// Chinese and Japanese put no spaces between words, so each of their characters counts as one.
const WORD = /\p{sc=Han}|(?:(?!\p{sc=Han})[\p{L}\p{M}\p{N}])+/gu;

/** The words of a cell, in lower case. */
export function wordsIn(cell: unknown): string[] {
  if (typeof cell !== 'string') return [];
  const text = cell.slice(0, LONGEST_TEXT).normalize('NFKC').toLowerCase();
  return text.match(/[^ -~]/.test(text) ? WORD : /[a-z\d]+/g) ?? [];
}

/** A number for each of some words, which is 1 if a text has it. */
export function wordsWriter(words: readonly string[]): DerivedWriter {
  const places = new Map(words.map((word, place) => [word, place]));
  return (cells, out, at, step) => {
    for (let row = 0; row < cells.length; row++, at += step) {
      out.fill(0, at, at + words.length);
      for (const word of wordsIn(cells[row])) {
        const place = places.get(word);
        if (place !== undefined) out[at + place] = 1;
      }
    }
  };
}
