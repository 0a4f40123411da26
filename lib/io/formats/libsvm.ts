import { PLAIN_NUMBER } from '../../data/schema/cells/numbers';
import { counted, show } from '../../errors/failure';
import type { FileContext } from '../context';
import type { DataFile } from '../data-file';
import { filledLines } from '../text/lines';
import { batchOfRows, type RawBatch, type RawTable, type Row } from './raw-table';

interface SparseRow {
  at: number;
  label: number | string;
  entries: Map<number, number>;
}

/** So many columns cost little, even if they are empty. */
const FEW_COLUMNS = 2 ** 14;

const PAIR = /^(\d+|qid):([^:]+)$/;

const fieldsOf = (line: string) => line.split('#', 1)[0].trim().split(/\s+/);

/** Whether the start of some text is LIBSVM, and not a table of numbers and times such as 12:30. */
export function looksLikeLibsvm(start: string): boolean {
  const whole = start.length < 256 ? start : start.slice(0, start.lastIndexOf(':') + 2);
  const lines = whole.split(/[\r\n]+/).map(fieldsOf);
  const pairs = lines.flatMap((fields) => fields.slice(1));
  return (
    lines.every(([label]) => label === '' || PLAIN_NUMBER.test(label)) &&
    pairs.every((pair) => /^(\d+|qid):[-+.\deE]+$/.test(pair)) &&
    pairs.some((pair) => !/^\d\d?:[0-5]\d$/.test(pair))
  );
}

function parseLine(line: string, at: number, context: FileContext): SparseRow[] {
  const [label, ...pairs] = fieldsOf(line);
  if (label === '') return [];
  if (label.includes(':')) throw context.error(`line ${at} has no label before ${show(label)}`);
  const entries = new Map<number, number>();
  for (const pair of pairs) {
    const [, index = '', value = ''] = PAIR.exec(pair) ?? [];
    if (!PLAIN_NUMBER.test(value) && !/^nan$/i.test(value))
      throw context.error(`line ${at}: ${show(pair)} is not INDEX:NUMBER, as LIBSVM needs`);
    if (entries.has(Number(index))) throw context.error(`line ${at} has index ${index} twice`);
    if (index === 'qid') context.note('left out qid, the number of each query');
    else entries.set(Number(index), Number(value));
  }
  return [{ at, label: PLAIN_NUMBER.test(label) ? Number(label) : label, entries }];
}

/** Opens LIBSVM as the columns `label`, `x1`, `x2` and so on, after a pass to find how many there are. */
export async function openLibsvm(file: DataFile): Promise<RawTable> {
  const { context } = file;
  async function* sparseRows(): AsyncGenerator<SparseRow[]> {
    for await (const lines of filledLines(file))
      yield lines.flatMap(({ at, text }) => parseLine(text, at, context));
  }

  let [first, last, count, values] = [1, 0, 0, 0];
  const cover = (index: number) => {
    first = Math.min(first, index);
    last = Math.max(last, index);
  };
  for await (const rows of sparseRows()) {
    count += rows.length;
    for (const { entries } of rows) {
      values += entries.size;
      for (const index of entries.keys()) cover(index);
    }
  }
  if (count === 0) throw context.empty();
  context.limitColumns(last + 1);
  if (!context.options.columns && last > Math.max(FEW_COLUMNS, 100 * values)) {
    const fault = `it has an index of ${last} but only ${counted(values, 'value')}`;
    throw context.error(
      `${fault}, so nearly every column would be empty; number them without gaps`,
      'ERR_BDC_LIMIT',
    );
  }
  // A column that is all zeros is not written, so a model may know of more than this file shows.
  for (const name of context.options.columns ?? [])
    if (/^x\d+$/.test(name)) cover(Number(name.slice(1)));
  const width = last - first + 2;
  context.limitColumns(width);
  const names = Array.from({ length: width }, (_, j) => (j ? `x${first + j - 1}` : 'label'));

  const fillIn = ({ at, label, entries }: SparseRow): Row => {
    const cells = new Array<unknown>(width).fill(0);
    cells[0] = label;
    for (const [index, value] of entries) cells[1 + index - first] = value;
    return { at, cells };
  };
  async function* batches(): AsyncGenerator<RawBatch> {
    const most = Math.ceil(2 ** 16 / width);
    for await (const rows of sparseRows())
      while (rows.length > 0) yield batchOfRows(rows.splice(0, most).map(fillIn));
  }
  return { context, width, names, unit: 'line', batches };
}
