import { decode } from 'iconv-lite';
import type { DataFile } from '../data-file';
import { markedEncoding } from '../text/lines';
import { openArrow } from './arrow/arrow';
import { openCsv } from './csv';
import { openIdx } from './idx';
import { openJson } from './json/json';
import { openJsonl } from './jsonl';
import { looksLikeLibsvm, openLibsvm } from './libsvm';
import { openNpy } from './npy';
import { openParquet } from './parquet/parquet';
import type { RawTable } from './raw-table';
import { openZip } from './zip/zip';

interface Format {
  name: string;
  open: (file: DataFile) => Promise<RawTable>;
  extensions?: string[];
  /** Knows a binary format by its first bytes, given as Latin-1. A binary file must pass it. */
  magic?: (bytes: string, encoding?: string) => boolean;
  /** Knows a text format by how it starts, if the extension does not tell. */
  start?: (text: string) => boolean;
}

// UTF-32 may start with two zeros as well.
const isIdx = (bytes: string, encoding = '') =>
  bytes.startsWith('\0\0') && !encoding.includes('32');
const isNpy = (bytes: string) => bytes.startsWith('\x93NUMPY');
const isParquet = (bytes: string) => /^PAR1\W/.test(bytes);
const isArrow = (bytes: string) =>
  ['ARROW1\0\0', '\xff\xff\xff\xff'].some((mark) => bytes.startsWith(mark));
const isZip = (bytes: string) =>
  ['PK\x03\x04', 'PK\x05\x06'].some((mark) => bytes.startsWith(mark));
const isJson = (text: string) => /^\s*(\{\s*"|\[\s*[-\d[{"])/.test(text);

/** The formats that can be read. Text that none of them claims is CSV. */
const FORMATS: Format[] = [
  { name: 'CSV, TSV', open: openCsv, extensions: ['csv', 'tsv'] },
  { name: 'NPY', open: openNpy, extensions: ['npy'], magic: isNpy },
  { name: 'IDX', open: openIdx, magic: isIdx },
  { name: 'Parquet', open: openParquet, extensions: ['parquet'], magic: isParquet },
  { name: 'Arrow', open: openArrow, magic: isArrow },
  { name: 'xlsx, NPZ, zip', open: (file) => openZip(file, openTable), magic: isZip },
  {
    name: 'LIBSVM',
    open: openLibsvm,
    extensions: ['svm', 'libsvm', 'svmlight'],
    start: looksLikeLibsvm,
  },
  { name: 'JSON', open: openJson, extensions: ['json'], start: isJson },
  { name: 'JSON Lines', open: openJsonl, extensions: ['jsonl', 'ndjson'] },
];

/** Formats that people may well try, by their first bytes. */
const OTHERS = [
  ['\xd0\xcf\x11\xe0', 'an Excel workbook that is .xls or has a password'],
  ['\x89HDF', 'HDF5'],
  ['FEA1', 'Feather of version 1'],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard'],
  ['\xfd7zXZ', 'compressed with xz'],
  ['BZh9', 'compressed with bzip2'],
];

/** Opens a file in the format that its content shows, or for text, its extension. */
export async function openTable(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const start = await file.start(1024);
  const magic = start.toString('latin1');
  const encoding = context.options.encoding ?? markedEncoding(start);
  const binary = FORMATS.find((format) => format.magic?.(magic, encoding));
  if (binary) return binary.open(file);

  const text = decode(start, encoding ?? 'latin1');
  if (!text.trim() && start.length < 1024) throw context.empty('it is empty');
  const controls = Array.from(text).filter((letter) => letter < '\t').length;
  const other = OTHERS.find(([mark]) => magic.startsWith(mark))?.[1];
  const extension = /\.(\w+)(\.gz)?$/i.exec(context.name)?.[1].toLowerCase() ?? '';
  const named = FORMATS.find(({ extensions }) => extensions?.includes(extension));
  if (other || named?.magic || controls > 1 + text.length / 100) {
    const names = FORMATS.map(({ name }) => name).join(', ');
    const known = `the formats that can be read are ${names.replace(/,(?=[^,]*$)/, ' and')}`;
    throw context.error(`it is ${other ?? 'of no known format'}; ${known}`, 'ERR_BDC_FILE_KIND');
  }
  const format = named ?? FORMATS.find((format) => format.start?.(text));
  return (format?.open ?? openCsv)(file);
}
