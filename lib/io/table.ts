import type { ColumnBatch } from '../data/schema/batch';
import { isBroken } from '../data/schema/cells/cells';
import { ColumnStore } from '../data/schema/column-store';
import { checkTypes, ColumnTable, type TableOptions } from '../data/schema/records';
import { spellingChecks } from '../data/schema/saved';
import { admission } from '../device/admission';
import { fields, isObject, rejectUnknown } from '../errors/check';
import { badData, invalid } from '../errors/failure';
import { ColumnNames } from './columns/names';
import { rulesOf } from './columns/roles';
import { openFile } from './open';
import {
  checkReadOptions,
  checkSource,
  type Column,
  type FileSource,
  type ReadOptions,
} from './options';

/** The options that it shares with `readDataset`. */
const KEYS = [
  ...(['label', 'target', 'weight', 'ignore', 'na', 'header'] as const),
  ...(['delimiter', 'decimal', 'orient', 'encoding', 'onNote', 'signal'] as const),
];

/** The options of `readTable`. */
export interface ReadTableOptions
  extends Pick<ReadOptions, (typeof KEYS)[number]>, Pick<TableOptions, 'types' | 'dates'> {}

async function batchesIn({ table, all: names, context }: ColumnNames): Promise<ColumnBatch[]> {
  const store = new ColumnStore();
  const batches: ColumnBatch[] = [];
  for await (const batch of table.batches()) {
    const firsts = Array.from(batch.column(0));
    const broken = firsts.find(isBroken);
    if (broken)
      throw context.error(`${table.unit} ${batch.at[firsts.indexOf(broken)]}: ${broken.reason}`);
    batches.push({ rows: batch.rows, names, column: store.keep(batch, table.width) });
    admission.requireRoom(store.bytes);
    if (store.exceeds(1))
      throw context.error(
        "it is too big for Node's heap; use readChunks, or the bdc command",
        'ERR_BDC_MEMORY',
      );
  }
  if (batches.length === 0) throw context.empty();
  return batches;
}

/** Reads a file with columns of any type, as a table that `compress`, `coreset` and their results take. */
export function readTable(
  source: FileSource,
  options: ReadTableOptions & { label: Column },
): Promise<ColumnTable & { label: string }>;
export function readTable(
  source: FileSource,
  options: ReadTableOptions & { target: Column | readonly Column[] },
): Promise<ColumnTable & { target: readonly string[] }>;
export function readTable(source: FileSource, options?: ReadTableOptions): Promise<ColumnTable>;
export async function readTable(
  source: FileSource,
  options: ReadTableOptions = {},
): Promise<ColumnTable> {
  if (!isObject(options)) throw invalid('options', 'an object', options);
  rejectUnknown(options, [...KEYS, 'types', 'dates'], 'options');
  const { types = {}, dates, ...reading } = options;
  const typing = fields({ types: checkTypes, dates: spellingChecks.dates })(
    { types, dates },
    'options',
  );
  const settings = {
    options: { ...checkReadOptions(reading), ...typing },
    survey: 'table' as const,
  };
  const opened = await openFile(checkSource(source, 'source'), settings);
  if (!opened) throw badData('the file has no rows');
  try {
    const { label, targets, weight, types: given, decimal } = rulesOf(opened);
    return new ColumnTable(opened.names.all, await batchesIn(opened.names), {
      label,
      target: targets.length > 0 ? targets : undefined,
      weight,
      types: Object.fromEntries(given),
      na: settings.options.na,
      decimal,
      dates: typing.dates,
    });
  } finally {
    await opened.close();
  }
}
