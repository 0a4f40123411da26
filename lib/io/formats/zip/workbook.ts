import { posix } from 'node:path';
import { getHeapStatistics } from 'node:v8';
import type { DataFile } from '../../data-file';
import type { ZipArchive } from './archive';
import { readXml } from './xml';

const BOOK = 'xl/workbook.xml';
const LINKS = 'xl/_rels/workbook.xml.rels';

/** As many sheets, styles or formats as a workbook may list. */
const MOST_LISTED = 2 ** 17;

/** About what a text takes on the heap, apart from its characters. */
const TEXT_BYTES = 64;

/** What the cells of a workbook's sheets refer to. */
export interface Workbook {
  /** Those that are not hidden come first. */
  sheets: { name: string; path: string }[];
  texts: string[];
  /** For each style, whether it shows a number as a date. */
  dateStyles: boolean[];
  /** Whether days are counted from 1904, as on old Macs, rather than from 1900. */
  from1904: boolean;
  /** Whether it asks to be calculated when it is opened, so that a formula's 0 may only hold the place. */
  isStale: boolean;
}

/** Whether an archive is an xlsx workbook. */
export function isWorkbook({ names }: ZipArchive): boolean {
  return names.includes(BOOK);
}

/** Text without the workbook's own escapes, such as `_x000D_`. */
export function unescapeText(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}

// The built-in formats of dates and times, those of East Asian versions among them.
const isBuiltInDate = (id: number) =>
  (id >= 14 && id <= 22) ||
  (id >= 27 && id <= 36) ||
  id === 45 ||
  id === 47 ||
  (id >= 50 && id <= 58);

// Letters count only outside quotes and brackets. [h]:mm is a duration, which stays a number of days.
const isDateCode = (code: string) =>
  !/\[(h+|m+|s+)\]/i.test(code) && /[ymdhs]/i.test(code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, ''));

async function dateStylesOf(file: DataFile): Promise<boolean[]> {
  const custom = new Map<number, boolean>();
  const formats: number[] = [];
  await readXml(file, {
    open(name, attribute, parent) {
      const id = () => Number(attribute('numFmtId'));
      if (parent === 'numFmts')
        custom.set(id(), isDateCode(attribute('formatCode')?.slice(0, 255) ?? ''));
      if (parent === 'cellXfs' && name === 'xf') formats.push(id());
      file.context.limit('the number of styles', custom.size + formats.length, MOST_LISTED);
    },
  });
  return formats.map((id) => custom.get(id) ?? isBuiltInDate(id));
}

async function textsOf(file: DataFile): Promise<string[]> {
  const texts: string[] = [];
  let room = getHeapStatistics().heap_size_limit / 4;
  let runs = '';
  await readXml(file, {
    close(name, text, parent) {
      // rPh is a guide to pronunciation.
      if (name === 't' && parent !== 'rPh') runs += text;
      if (name === 'si') {
        texts.push(unescapeText(runs));
        runs = '';
      }
      room -= name === 'si' ? TEXT_BYTES : 2 * text.length;
      if (room < 0)
        throw file.context.error('it has too much text to hold; save it as CSV', 'ERR_BDC_MEMORY');
    },
  });
  return texts;
}

/** Reads all of a workbook but its sheets. */
export async function readWorkbook(archive: ZipArchive): Promise<Workbook> {
  const { context } = archive;
  const links = new Map<string | undefined, { kind: string; path: string }>();
  await readXml(await archive.unpack(LINKS), {
    open(name, attribute) {
      if (name !== 'Relationship') return;
      const path = posix.resolve('/xl', attribute('Target') ?? '').slice(1);
      links.set(attribute('Id'), { kind: posix.basename(attribute('Type') ?? ''), path });
      context.limit('the number of its parts', links.size, MOST_LISTED);
    },
  });

  const [shown, hidden]: Workbook['sheets'][] = [[], []];
  const listed = new Set<string>();
  let [from1904, isStale] = [false, false];
  await readXml(await archive.unpack(BOOK), {
    open(name, attribute) {
      if (name === 'workbookPr') from1904 ||= /^(1|true)$/.test(attribute('date1904') ?? '');
      if (name === 'calcPr') isStale = /^(1|true)$/.test(attribute('fullCalcOnLoad') ?? '');
      const link = name === 'sheet' ? links.get(attribute('id')) : undefined;
      if (link?.kind !== 'worksheet' || listed.has(link.path)) return;
      listed.add(link.path);
      const sheets = /hidden/i.test(attribute('state') ?? '') ? hidden : shown;
      sheets.push({ name: attribute('name') ?? '', path: link.path });
    },
  });

  const part = async <T>(kind: string, read: (file: DataFile) => Promise<T[]>) => {
    const link = [...links.values()].find((link) => link.kind === kind);
    return link ? read(await archive.unpack(link.path)) : [];
  };
  return {
    sheets: [...shown, ...hidden],
    texts: await part('sharedStrings', textsOf),
    dateStyles: await part('styles', dateStylesOf),
    from1904,
    isStale,
  };
}
