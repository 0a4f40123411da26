import { getHeapStatistics } from 'node:v8';
import { spellingChecks } from '../data/schema/field';
import { checkTypes, ColumnTable, type TableOptions } from '../data/schema/records';
import { admission } from '../device/admission';
import { fields, isObject, rejectUnknown } from '../errors/check';
import { badData, invalid } from '../errors/failure';
import { MalformedCell, type RawTable } from './formats/raw-table';
import { openFile } from './open';
import { checkReadOptions, checkSource, type FileSource, type ReadOptions } from './options';
import { cellAt } from './rows/layout-parser';
import { typesOf } from './shards/survey';

/** The options of `readTable`. */
export interface ReadTableOptions
  extends
    Pick<
      ReadOptions,
      | 'label'
      | 'target'
      | 'weight'
      | 'ignore'
      | 'na'
      | 'header'
      | 'delimiter'
      | 'decimal'
      | 'encoding'
      | 'onNote'
      | 'signal'
    >,
    Pick<TableOptions, 'types' | 'dates'> {}

const KEYS = [
  ...['label', 'target', 'weight', 'ignore', 'types', 'dates', 'na'],
  ...['header', 'delimiter', 'decimal', 'encoding', 'onNote', 'signal'],
];

/** About what the engine holds for a cell. */
const CELL_BYTES = 24;

async function columnsIn(table: RawTable): Promise<unknown[][]> {
  const columns = Array.from({ length: table.width }, (): unknown[] => []);
  for await (const rows of table.batches()) {
    for (const row of rows) {
      if (table.delimiter && row.cells[0] instanceof MalformedCell)
        throw table.context.error(`${table.unit} ${row.at}: ${row.cells[0].reason}`);
      for (const [j, column] of columns.entries()) {
        const cell = cellAt(row, j, table);
        column.push(cell instanceof MalformedCell ? [cell.value].flat() : cell);
      }
    }
    const bytes = CELL_BYTES * columns[0].length * table.width;
    admission.requireRoom(bytes);
    if (2 * bytes > getHeapStatistics().heap_size_limit)
      throw table.context.error(
        "it is too big for Node's heap; use readChunks, or the bdc command",
        'ERR_BDC_MEMORY',
      );
  }
  if (columns[0].length === 0) throw table.context.empty();
  return columns;
}

/** Reads a file with columns of any type, as a table that `compress`, `coreset` and their results take. */
export async function readTable(
  source: FileSource,
  options: ReadTableOptions = {},
): Promise<ColumnTable> {
  if (!isObject(options)) throw invalid('options', 'an object', options);
  rejectUnknown(options, KEYS, 'options');
  const { types = {}, dates, ...reading } = options;
  const own = fields({ types: checkTypes, dates: spellingChecks.dates })(
    { types, dates },
    'options',
  );
  const settings = { options: { ...checkReadOptions(reading), ...own }, infer: true };
  const opened = await openFile(checkSource(source, 'source'), settings);
  if (!opened) throw badData('the file has no rows');
  const { names, label, targets, weight } = opened;
  const { na, decimal } = settings.options;
  const nameOf = (column?: number) => (column === undefined ? undefined : names.all[column]);
  try {
    return new ColumnTable(names.all, await columnsIn(names.table), {
      label: nameOf(label),
      target: targets.length > 0 ? targets.map((column) => names.all[column]) : undefined,
      weight: nameOf(weight),
      types: Object.fromEntries(typesOf(opened)),
      na,
      decimal,
      dates: own.dates,
    });
  } finally {
    await opened.close();
  }
}
