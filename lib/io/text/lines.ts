import { decode, getDecoder } from 'iconv-lite';
import { isAscii, isUtf8 } from 'node:buffer';
import type { FileContext } from '../context';
import type { DataFile } from '../data-file';

const LONGEST_LINE = 2 ** 26;

/** What Markdown leaves around a table that was copied from it. */
const FENCE = /^```\w*$/;

/** Whole lines without their ends, and the number of the first. */
export interface Lines {
  first: number;
  readonly lines: string[];
  /** The same lines as they lie in the file, each with its line feed, and their number, if they are all plain ASCII. */
  bytes?: Buffer;
  count?: number;
}

/** The encoding that a file's first bytes mark or, for UTF-16 and UTF-32, betray by their zeros. */
export function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 8);
  if (hex.startsWith('efbbbf')) return 'utf-8';
  if (hex.startsWith('fffe0000')) return 'utf-32le';
  if (hex.startsWith('0000feff')) return 'utf-32be';
  if (/^(fffe|((?!00)..00){4})/.test(hex)) return 'utf-16le';
  return /^(feff|(00(?!00)..){4})/.test(hex) ? 'utf-16be' : undefined;
}

// Decodes lines that hold a character for each byte. The first that is not ASCII picks the encoding.
function guesser(context: FileContext): (line: string, at: number) => string {
  let first: { at: number; utf8: boolean } | undefined;
  return (line, at) => {
    if (!/[\x80-\xff]/.test(line)) return line;
    const bytes = Buffer.from(line, 'latin1');
    const utf8 = isUtf8(bytes);
    if (!first && !utf8) {
      const advice = `name another encoding as in ${context.spell('encoding', 'windows-1251')}`;
      context.note(`line ${at} is not UTF-8, so the file is read as Windows-1252; ${advice}`);
    }
    first ??= { at, utf8 };
    if (utf8 === first.utf8) return utf8 ? bytes.toString() : decode(bytes, 'windows-1252');
    const [valid, other] = utf8 ? [at, first.at] : [first.at, at];
    const advice = `save it in one encoding, or use ${context.spell('encoding', 'windows-1252')}`;
    throw context.error(`line ${valid} is UTF-8 but line ${other} is not; ${advice}`);
  };
}

function verifier(context: FileContext, encoding: string): (line: string, at: number) => string {
  return (line, at) => {
    if (!line.includes('\ufffd')) return line;
    const advice = `name the right encoding as in ${context.spell('encoding', 'windows-1252')}`;
    throw context.error(`line ${at} is not valid ${encoding}; ${advice}`);
  };
}

// The lines are cut only if someone wants them.
function asBlock(bytes: Buffer, first: number): Required<Lines> {
  let count = 0;
  for (let at = bytes.length - 1; at >= 0; at--) count += Number(bytes[at] === 10);
  return {
    first,
    count,
    bytes,
    get lines() {
      return bytes.toString('latin1', 0, bytes.length - 1).split('\n');
    },
  };
}

/** A text file's lines, whatever its encoding and line ends. */
export async function* linesOf(file: DataFile): AsyncGenerator<Lines> {
  const { context } = file;
  const marked = markedEncoding(await file.start(8));
  const encoding = context.options.encoding ?? (marked === 'utf-8' ? undefined : marked);
  const decoder = encoding === undefined ? undefined : getDecoder(encoding);
  const finish = encoding ? verifier(context, encoding) : guesser(context);
  let first = 1;
  // The first line may have begun in an earlier piece, which need not have been ASCII.
  const take = (lines: string[], ascii = false): Lines => {
    const batch = {
      first,
      lines: lines.map((line, i) =>
        FENCE.test(line) ? '' : ascii && i > 0 ? line : finish(line, first + i),
      ),
    };
    first += lines.length;
    return batch;
  };

  let rest = '';
  let afterReturn = false;
  for await (const piece of file.pieces(2 ** 17, marked === 'utf-8' ? 3 : 0)) {
    const end = piece.lastIndexOf('\n') + 1;
    const bytes =
      !decoder &&
      !afterReturn &&
      end > 0 &&
      Buffer.concat([Buffer.from(rest, 'latin1'), piece.subarray(0, end)]);
    if (
      bytes &&
      bytes.length < LONGEST_LINE &&
      isAscii(bytes) &&
      !bytes.includes('\r') &&
      !bytes.includes('`') &&
      !piece.includes('\r', end)
    ) {
      const block = asBlock(bytes, first);
      yield block;
      first += block.count;
      rest = piece.toString('latin1', end);
      continue;
    }
    const text = decoder?.write(piece) ?? piece.toString('latin1');
    const lines = text
      .slice(Number(afterReturn && text.startsWith('\n')))
      .split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    afterReturn = text.endsWith('\r');
    lines[0] = rest + lines[0];
    context.limit(`the length of line ${first}`, lines[0].length, LONGEST_LINE);
    rest = lines.pop() ?? '';
    if (lines.length > 0) yield take(lines, !decoder && isAscii(piece));
  }
  yield take([rest + (decoder?.end() ?? '')]);
}

/** The lines that are not blank, each with its number. */
export async function* filledLines(file: DataFile): AsyncGenerator<{ at: number; text: string }[]> {
  for await (const { first, lines } of linesOf(file))
    yield lines.flatMap((text, i) => (text.trim() ? [{ at: first + i, text }] : []));
}
