import { decode } from 'iconv-lite';
import { show } from '../../errors/failure';
import type { DataFile } from '../data-file';
import { type ArrayTable, type ElementType, numericElement, openArray } from './array';

/** As much as NumPy's own reader allows, rounded up. */
const LONGEST_HEADER = 2 ** 14;

function textElement(bytes: number, encoding: string): ElementType {
  return {
    bytes,
    decode: (run) =>
      Array.from({ length: run.length / bytes }, (_, i) => {
        return decode(run.subarray(i * bytes, (i + 1) * bytes), encoding).split('\0', 1)[0];
      }),
  };
}

function elementOf(type: string): ElementType | undefined {
  const [, order = '', kind = '', digits = ''] = /^([<>|=]?)([a-zA-Z])(\d+)$/.exec(type) ?? [];
  const [size, bigEndian] = [Number(digits), order === '>'];
  if (kind === 'U') return textElement(4 * size, bigEndian ? 'utf-32be' : 'utf-32le');
  if (kind === 'S') return textElement(size, 'utf-8');
  if (kind === 'b' && size === 1) return { bytes: 1, decode: (run) => Array.from(run, Boolean) };
  if (kind !== 'c') return numericElement(`${kind}${size}`, bigEndian);
  const half = numericElement(`f${size / 2}`, bigEndian);
  return half && { ...half, bytes: size, parts: 2 };
}

/** Opens NumPy's NPY format, versions 1 to 3. */
export async function openNpy(file: DataFile): Promise<ArrayTable> {
  const { context } = file;
  const start = await file.start(12 + LONGEST_HEADER);
  const cutShort = () => context.error('it ends within its header', 'ERR_BDC_FILE_TRUNCATED');
  if (start.length < 12) throw cutShort();
  const version = start[6];
  if (version < 1 || version > 3)
    throw context.error(`it is NPY of version ${version}, not 1, 2 or 3`, 'ERR_BDC_FILE_VERSION');
  const [from, length] = version === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  context.limit('the length of its header', length, LONGEST_HEADER);
  if (start.length < from + length) throw cutShort();

  const header = start.toString('latin1', from, from + length);
  const field = (key: string, value: RegExp) =>
    new RegExp(`['"]${key}['"]\\s*:\\s*${value.source}`).exec(header)?.[1];
  const type = field('descr', /['"]?(\[|[^'"]+)/);
  const order = field('fortran_order', /(True|False)/);
  const sides = field('shape', /\(([\d\sL,]*)\)/);
  if (type === undefined || order === undefined || sides === undefined)
    throw context.error('its NPY header is damaged', 'ERR_BDC_FILE_CORRUPT');

  const element = elementOf(type);
  if (!element) {
    const found = type === '[' ? 'a structured array' : `an array of type ${show(type)}`;
    const advice = "save a plain one, as with numpy.save(path, array.astype('float64'))";
    throw context.error(`it holds ${found}; ${advice}`, 'ERR_BDC_FILE_KIND');
  }
  if (element.parts) context.note('each complex number is read as two columns, real and imaginary');
  const shape = (sides.match(/\d+/g) ?? []).map(Number);
  return openArray(file, { offset: from + length, shape, element, fortran: order === 'True' });
}
