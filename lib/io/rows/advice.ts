import { isEmpty, levelOf, MalformedCell, readCell } from '../../data/schema/cells/cells';
import { isNumber } from '../../data/schema/cells/numbers';
import type { Fault } from '../../data/schema/encoding/encode';
import { show } from '../../errors/failure';
import { ColumnNames } from '../columns/names';
import type { RawBatch } from '../formats/raw-table';

/** A cell of a file that is at fault. */
export interface FileFault extends Fault {
  names: ColumnNames;
  batch: RawBatch;
  column: number;
}

function onGap({ names, column, cell, field }: FileFault): string {
  const { spell } = names.context;
  const found = cell === '' ? 'the cell is empty' : `the value is missing (${show(cell ?? null)})`;
  const others = `, ${spell('missing', 'mean')} or ${spell('ignore', names.given(column))}`;
  return `${found}; use ${spell('missing', 'drop')}${field.type === 'category' ? '' : others}`;
}

function onWord({ names, batch, column, row, cell, field }: FileFault): string {
  const { context, table } = names;
  const { spell } = context;
  const given = names.given(column);
  const text = typeof cell === 'string' ? cell.trim() : undefined;
  const { decimal = '.' } = field;
  const infinite = Math.abs(Number(String(cell).replace(/inf$/i, 'Infinity'))) === Infinity;
  if (text !== undefined && isNumber(text) && !infinite)
    return `is no number with ${show(decimal)} as the decimal mark; mend it, or use ${spell('decimal', decimal === '.' ? ',' : '.')}`;

  const fault = infinite ? 'is not finite' : 'is not a number';
  const isNumeric = (other: unknown) =>
    typeof other === 'number' || (typeof other === 'string' && isNumber(other));
  if ((text !== undefined || infinite) && Array.from(batch.column(column)).some(isNumeric)) {
    const mayBeHeader = table.delimiter && !table.names && row === 0 && !/\d/.test(text ?? '0');
    const header = `, or use ${spell('header', batch.at[row])} if the line holds column names`;
    return `${fault}; mend it, or call it missing with ${spell('na', String(cell).slice(0, 40))}${mayBeHeader ? header : ''}`;
  }
  if (context.options.columns) return `${fault}; the model needs numbers there`;
  const others =
    text === undefined ? '' : `, ${spell('oneHot', given)} or ${spell('label', given)}`;
  return `${fault}; use ${spell('ignore', given)}${others}`;
}

/** The error for a cell, which for a `strict` reader names the options that would settle it. */
export function errorOfFault(fault: FileFault, strict: boolean): Error {
  const { names, batch, row, column, kind, cell, field, detail = '' } = fault;
  const { context, table } = names;
  const at = batch.at[row];
  if (cell instanceof MalformedCell)
    return context.error(
      `${table.unit} ${at}: ${cell.reason}; mend it, or use ${context.spell('missing', 'drop')}`,
    );
  if (kind === 'gap') return names.errorAt(at, column, onGap(fault));
  return names.errorAt(
    at,
    column,
    strict && field.role !== 'label' ? `${show(cell)} ${onWord(fault)}` : detail,
  );
}

/** The note for a value that a model has no column for. */
export function noteOnNewValue(
  { names, batch, row, column, cell, detail }: FileFault,
  isPlain: boolean,
): string {
  const where = `${show(levelOf(cell))} in ${show(names.all[column])} (${names.table.unit} ${batch.at[row]})`;
  const usual = isPlain ? 'all zeros' : 'taken as a gap';
  const fate = detail === undefined ? usual : `taken for its like, ${show(detail)}`;
  return `the model has no column for ${where}, so it is ${fate}, as is any such value`;
}

/** Notes the first few of some columns that are read as numbers, though their cells are of another type. */
export function noteRetyped(
  names: ColumnNames,
  batch: RawBatch,
  columns: number[],
  noted: Set<number>,
): void {
  for (const column of batch.block ? [] : columns) {
    if (noted.size === 5 || noted.has(column)) continue;
    const cells = batch.column(column);
    let row = ArrayBuffer.isView(cells) ? cells.length : 0;
    while (row < cells.length && (typeof cells[row] === 'number' || isEmpty(cells[row]))) row++;
    const kind =
      typeof cells[row] === 'string' || typeof cells[row] === 'boolean'
        ? readCell(cells[row])?.kind
        : undefined;
    if (kind !== 'boolean' && (kind !== 'number' || names.table.delimiter)) continue;
    const what = kind === 'boolean' ? 'true and false' : 'numbers as text';
    const others = noted.add(column).size === 5 ? ', as is any other such column' : '';
    names.context.note(`${show(names.all[column])} holds ${what}, and is read as numbers${others}`);
  }
}
