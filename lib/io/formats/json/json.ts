import { getDecoder } from 'iconv-lite';
import { getHeapStatistics } from 'node:v8';
import { throwIfAborted } from '../../../device/abort';
import { yieldToEventLoop } from '../../../device/event-loop';
import { show } from '../../../errors/failure';
import type { FileContext } from '../../context';
import type { DataFile } from '../../data-file';
import { markedEncoding } from '../../text/lines';
import { openJsonl } from '../jsonl';
import { placesAfter, type RawTable } from '../raw-table';
import { batchesOfValues, type NumberedRecord, openRecords } from '../records';
import { type HeldRecords, membersOf, recordsOfObject } from './orients';
import { limitDepth, parseJson } from './parse';
import { Splitter } from './splitter';

const LONGEST_ITEM = 2 ** 26;

/** About what a character of JSON takes on the heap, as text and once parsed. */
const CHARACTER_BYTES = 16;

/** A file that is one array or object. */
interface Extent {
  /** Its first two characters that are not spaces. */
  start: string;
  length: number;
  oneLine: boolean;
}

async function* textOf(file: DataFile): AsyncGenerator<string> {
  const encoding = file.context.options.encoding ?? markedEncoding(await file.start(8));
  const decoder = getDecoder(encoding ?? 'utf-8');
  for await (const block of file.blocks()) yield decoder.write(block);
}

// Nothing, as soon as the file shows that it is not one array or object.
async function extentOf(file: DataFile): Promise<Extent | undefined> {
  const splitter = new Splitter();
  let [start, length, lineEnded, oneLine] = ['', 0, false, true];
  for await (const piece of textOf(file)) {
    const text = start ? piece : piece.trimStart();
    if (start.length < 2) start = (start + text.replace(/\s+/g, '')).slice(0, 2);
    if (/^[^[{]/.test(start)) return undefined;
    const ended = splitter.after !== undefined;
    splitter.marksIn(text);
    if ((ended ? text : splitter.after)?.trim()) return undefined;
    const filled = text.trimEnd();
    if (filled && (lineEnded || /[\r\n]/.test(filled))) oneLine = false;
    lineEnded ||= /[\r\n]/.test(text);
    length += text.length;
  }
  if (splitter.after !== undefined) return { start, length, oneLine };
  const message = 'it ends before the JSON value that starts on its first line does';
  throw file.context.error(message, 'ERR_BDC_FILE_TRUNCATED');
}

async function* itemsOf(file: DataFile): AsyncGenerator<string[]> {
  const splitter = new Splitter();
  for await (const piece of textOf(file)) {
    const items = splitter.itemsIn(piece);
    for (const item of items) limitDepth(item, file.context);
    yield items;
    file.context.limit('the length of an item of its JSON', splitter.pendingLength, LONGEST_ITEM);
  }
}

function requireDecoded(items: string[], context: FileContext): void {
  if (!items.some((item) => item.includes('\ufffd'))) return;
  const advice = `name the right one as in ${context.spell('encoding', 'windows-1252')}`;
  throw context.error(`its text is not valid in the encoding that it is read in; ${advice}`);
}

function openList(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const recordOf = (item: string, at: number): NumberedRecord => {
    try {
      return { at, value: parseJson(item), record: item };
    } catch (cause) {
      throw context.error(`row ${at} is not valid JSON: ${show(item)}`, 'ERR_BDC_DATA', cause);
    }
  };
  return openRecords(context, 'row', async function* () {
    let at = 0;
    for await (const items of itemsOf(file)) {
      requireDecoded(items, context);
      yield* batchesOfValues(items.map((item) => recordOf(item, ++at)));
    }
  });
}

async function holdObject(file: DataFile, { length }: Extent): Promise<HeldRecords | undefined> {
  const { context } = file;
  if (length * CHARACTER_BYTES > getHeapStatistics().heap_size_limit) {
    const advice = "save it as an array of records, or raise Node's --max-old-space-size";
    throw context.error(`its JSON object is too big to hold; ${advice}`, 'ERR_BDC_MEMORY');
  }
  const batches: string[][] = [];
  for await (const batch of itemsOf(file)) batches.push(batch);
  const items = batches.flat();
  try {
    const records = recordsOfObject(membersOf(items), context);
    if (records) requireDecoded(items, context);
    return records;
  } catch (cause) {
    if (!(cause instanceof SyntaxError)) throw cause;
    throw context.error(`it is not valid JSON: ${show(cause.message)}`, 'ERR_BDC_DATA', cause);
  }
}

function openHeld({ count, recordAt }: HeldRecords, context: FileContext): Promise<RawTable> {
  const most = 256;
  return openRecords(context, 'row', async function* () {
    for (let first = 0; first < count; first += most) {
      await yieldToEventLoop();
      throwIfAborted(context.options.signal);
      const places = placesAfter(first, Math.min(most, count - first));
      yield* batchesOfValues(places.map((at) => ({ at, value: recordAt(at - 1) })));
    }
  });
}

/** Opens JSON: an array of records or of lists, or an object as pandas writes it. All else is JSON Lines. */
export async function openJson(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const extent = await extentOf(file);
  if (!extent) return openJsonl(file);
  if (/^\[[[\]{]/.test(extent.start)) return openList(file);
  const records = extent.start.startsWith('{') && (await holdObject(file, extent));
  if (records) return openHeld(records, context);
  if (extent.oneLine) return openJsonl(file);
  const expected = "an array of records or of lists, or an object as pandas' to_json writes it";
  throw context.error(`its JSON is not a table, which is ${expected}`, 'ERR_BDC_FILE_KIND');
}
