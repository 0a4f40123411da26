import { getDecoder } from 'iconv-lite';
import { show } from '../../../errors/failure';
import type { DataFile } from '../../data-file';
import { markedEncoding } from '../../text/lines';

/** Far more than the 32,767 characters that a cell can hold. */
const LONGEST_TEXT = 2 ** 22;
const DEEPEST = 64;

/** Gives an attribute of the element that has just opened. */
export type Attribute = (name: string) => string | undefined;

/** Hears of a document's elements. All names come without their prefixes. */
export interface XmlListener {
  /** `parent` is the name of the element that it is in. */
  open?: (name: string, attribute: Attribute, parent?: string) => void;
  /** `text` is what it holds, if it holds no other element. */
  close?: (name: string, text: string, parent?: string) => void;
}

const localName = (name: string) => name.slice(name.indexOf(':') + 1);

// The parser's own decoding cuts a character's number to 16 bits, which spoils emoji and rarer scripts.
function withPairs(text: string): string {
  if (!text.includes('&#')) return text;
  return text.replace(/&#(x[\da-f]{5,8}|\d{5,8});/gi, (all, digits: string) => {
    const code = Number(`0${digits}`);
    return code > 0xffff && code <= 0x10ffff ? String.fromCodePoint(code) : all;
  });
}

/** Tells a listener of a workbook's XML, and pauses after each block of it. */
export async function* scanXml(file: DataFile, listener: XmlListener): AsyncGenerator<void> {
  const { context } = file;
  const { Parser } = await import('saxen');
  const parser = new Parser();
  const path: string[] = [];
  let [text, sinceTag] = ['', 0];
  parser.on('openTag', (tag, attributes, decode) => {
    const attribute: Attribute = (name) => {
      const all = attributes();
      const key = name in all ? name : Object.keys(all).find((key) => localName(key) === name);
      return key && decode(withPairs(all[key]));
    };
    listener.open?.(localName(tag), attribute, path.at(-1));
    context.limit('the depth of its XML', path.push(localName(tag)), DEEPEST);
    [text, sinceTag] = ['', 0];
  });
  parser.on('closeTag', (tag) => {
    path.pop();
    listener.close?.(localName(tag), text, path.at(-1));
    [text, sinceTag] = ['', 0];
  });
  parser.on('text', (more, decode) => (text += decode(withPairs(more))));
  parser.on('cdata', (more) => (text += more));
  const damaged = (reason: string) =>
    context.error(`its XML is cut short or damaged (${show(reason)})`, 'ERR_BDC_FILE_CORRUPT');
  parser.on('error', ({ message }) => {
    throw damaged(message);
  });

  const decoder = getDecoder(markedEncoding(await file.start(8)) ?? 'utf-8');
  for await (const block of file.blocks()) {
    context.limit('the length of a text in it', (sinceTag += block.length), LONGEST_TEXT);
    parser.write(decoder.write(block));
    yield;
  }
  parser.end();
  if (path.length > 0) throw damaged('an element is not closed');
}

/** Tells a listener of all of a document. */
export async function readXml(file: DataFile, listener: XmlListener): Promise<void> {
  const scan = scanXml(file, listener);
  while (!(await scan.next()).done);
}
