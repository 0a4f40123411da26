import type { ArrowField } from '../../../data/schema/sources/arrow';
import { decodeLz4Frame } from './lz4';

/** The values of one column in one batch, as flechette holds them. */
export interface Values {
  length: number;
  at(row: number): unknown;
  type?: { stride?: number };
  offsets?: ArrayLike<number | bigint> | null;
  sizes?: ArrayLike<number | bigint>;
  children?: Values[];
}

/** A record batch. */
export interface Decoded {
  fields: ArrowField[];
  columns: Values[];
  rows: number;
}

// A list that claimed more items than there are would be filled out with nothing, however long.
function checkLists({ length, type, offsets, sizes, children = [] }: Values): void {
  const items = children.at(0)?.length ?? Infinity;
  let sound = children.length !== 1 || length * (type?.stride ?? 0) <= items;
  for (let i = 0; offsets && children.length <= 1 && sound && i < length; i++) {
    const start = Number(offsets[i]);
    const end = sizes ? start + Number(sizes[i]) : Number(offsets[i + 1]);
    sound = start >= 0 && start <= end && end <= items;
  }
  if (!sound) throw new RangeError('a list or a text lies outside its column');
  children.forEach(checkLists);
}

/** Loads flechette, and gives what decodes a schema, its dictionaries and one record batch. Decimals and instants may come `exactly`, as integers. */
export async function loadDecoder(): Promise<
  (messages: Uint8Array[], exactly?: boolean) => Decoded
> {
  const { CompressionType, getCompressionCodec, setCompressionCodec, tableFromIPC } =
    await import('@uwdata/flechette');
  const { decompress } = await import('fzstd');
  const decodeZstd = (bytes: Uint8Array, size: number) => decompress(bytes, new Uint8Array(size));
  // The whole process shares these. Bytes that do not shrink are written uncompressed, so `encode` is sound.
  for (const [type, decode] of [
    [CompressionType.LZ4_FRAME, decodeLz4Frame],
    [CompressionType.ZSTD, decodeZstd],
  ] as const)
    if (!getCompressionCodec(type)) setCompressionCodec(type, { decode, encode: (bytes) => bytes });

  return (messages, exactly) => {
    const table = tableFromIPC(messages, {
      useBigInt: true,
      useDecimalInt: exactly,
      useBigIntTimestamp: exactly,
    });
    const fields = table.schema.fields as ArrowField[];
    const columns = table.children.flatMap(({ data }) => data as readonly Values[]);
    const rows = columns.at(0)?.length ?? 0;
    if (
      rows > 0 &&
      (columns.length < fields.length || columns.some(({ length }) => length !== rows))
    )
      throw new Error('its columns differ in length');
    columns.forEach(checkLists);
    return { fields, columns, rows };
  };
}
