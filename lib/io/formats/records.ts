import { isList } from '../../data/table';
import { isObject } from '../../errors/check';
import { show } from '../../errors/failure';
import { counted, type FileContext } from '../context';
import { firstItems, MalformedCell, type RawTable } from './raw-table';

const DEEPEST = 8;

/** A record of JSON, Parquet or Arrow: an object or `Map` of fields, or a bare list or value. */
export interface NumberedRecord {
  at: number;
  value: unknown;
  text?: string;
}

/** The name of a bare list or value. */
const BARE = '';

// The fields of nested objects are named by their paths, and nested lists are flattened.
function fieldsOf(
  value: unknown,
  path: string[] = [],
  found = new Map<string, unknown>(),
): Map<string, unknown> {
  const plain = isObject(value) && Object.getPrototypeOf(value) === Object.prototype;
  if ((plain || value instanceof Map) && path.length < DEEPEST) {
    const entries = plain ? Object.entries(value) : (value as Map<string, unknown>);
    for (const [key, inner] of entries) fieldsOf(inner, [...path, key], found);
    return found;
  }
  const nested = Array.isArray(value) && Array.isArray(value[0]);
  return found.set(path.join('.'), nested ? value.flat(DEEPEST) : value);
}

// The length of each field that is a list, and 0 for each that is not. The first value decides.
function lengthsOf(head: Map<string, unknown>[]): Map<string, number> {
  const lengths = new Map<string, number>();
  const decided = new Set<string>();
  for (const fields of head) {
    for (const [name, value] of fields) {
      if (decided.has(name)) continue;
      lengths.set(name, isList(value) ? value.length : 0);
      if (isList(value) ? value.length > 0 : value !== null && value !== undefined)
        decided.add(name);
    }
  }
  // A null in place of an object is no field of its own.
  const parents = new Set([...decided].map((name) => name.replace(/\.[^.]*$/, '')));
  return new Map([...lengths].filter(([name]) => decided.has(name) || !parents.has(name)));
}

/** Lays records out as rows. A list `v` becomes the columns `v[0]`, `v[1]` and so on. */
export async function openRecords(
  context: FileContext,
  unit: RawTable['unit'],
  entries: () => AsyncIterable<NumberedRecord[]>,
): Promise<RawTable> {
  const sizeOf = ({ value }: NumberedRecord) =>
    [...fieldsOf(value).values()].reduce<number>(
      (sum, field) => sum + (isList(field) ? field.length : 1),
      0,
    );
  const head = await firstItems(entries(), 1000, sizeOf);
  const lengths = lengthsOf(head.map(({ value }) => fieldsOf(value)));
  const width = [...lengths.values()].reduce((sum, length) => sum + (length || 1), 0);
  if (width === 0) throw context.empty();
  context.limitColumns(width);
  const names = [...lengths].flatMap(([name, length]) =>
    length ? Array.from({ length }, (_, i) => `${name}[${i}]`) : name,
  );

  const strays = new Set<string>();
  const layOut = ({ at, value, text }: NumberedRecord) => {
    const fields = fieldsOf(value);
    const cells = new Array<unknown>(width);
    let column = 0;
    for (const [name, length] of lengths) {
      const field = fields.get(name) ?? null;
      fields.delete(name);
      if (length === 0) {
        cells[column++] = field;
      } else if (isList(field) && field.length === length) {
        for (let i = 0; i < length; i++) cells[column++] = field[i];
      } else {
        const found = isList(field) ? `has ${counted(field.length, 'item')}` : `is ${show(field)}`;
        const reason = `${name === BARE ? 'it' : show(name)} ${found}, where the first row has a list of ${length}`;
        cells.fill(
          field === null ? null : new MalformedCell(reason, field),
          column,
          (column += length),
        );
      }
    }
    for (const [name, field] of fields) {
      if (field === null || field === undefined || strays.has(name) || strays.size > 10) continue;
      strays.add(name);
      context.note(`left out ${show(name)}, which first appears at ${unit} ${at}`);
    }
    return { at, cells, text };
  };
  async function* batches() {
    const most = Math.ceil(2 ** 16 / width);
    for await (const batch of entries())
      while (batch.length > 0) yield batch.splice(0, most).map(layOut);
  }
  const bare = lengths.size === 1 && lengths.has(BARE);
  return { context, width, names: bare ? undefined : names, unit, batches };
}
