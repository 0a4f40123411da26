import type { DataFile } from '../../data-file';
import { columnOf, type SheetCell, type SheetRow } from './sheet';
import { readXml } from './xml';

const MOST_MERGED = 2 ** 21;

/** Some cells of a sheet that are shown as one. Only the first has the value. */
export interface Merged {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

// A search of the bytes is far quicker than parsing them, and most sheets have none.
async function mayHaveMerged(file: DataFile): Promise<boolean> {
  let before: Buffer = Buffer.alloc(0);
  for await (const block of file.blocks()) {
    if (Buffer.concat([before, block]).includes('mergeCell')) return true;
    before = block.subarray(-8);
  }
  return false;
}

/** The merged cells of a sheet, which it lists after all its rows. The lowest come first. */
export async function mergedIn(file: DataFile): Promise<Merged[]> {
  const all: Merged[] = [];
  if (!(await mayHaveMerged(file))) return all;
  await readXml(file, {
    open(name, attribute) {
      const ends =
        name === 'mergeCell' && /^([A-Z]+)(\d+):([A-Z]+)(\d+)$/.exec(attribute('ref') ?? '');
      if (!ends) return;
      const [left, right] = [columnOf(ends[1]), columnOf(ends[3])];
      all.push({ top: Number(ends[2]), bottom: Number(ends[4]), left, right });
      file.context.limit('the number of merged cells', all.length, MOST_MERGED);
    },
  });
  return all.sort((a, b) => b.top - a.top);
}

/** Makes what gives each row in turn the values of the merged cells that it crosses, in the columns before `end`. */
export function fillerOf(merged: readonly Merged[], end: number): (row: SheetRow) => SheetRow {
  const waiting = [...merged];
  const open = new Map<number, { bottom: number; value: SheetCell }>();
  return (row) => {
    const { at, cells } = row;
    for (let next; (next = waiting.at(-1)) && next.top <= at; waiting.pop()) {
      const { top, bottom, left, right } = next;
      const value = cells.get(left);
      // Text that is alone in its row, and spans it, is a remark.
      if (top < at || value === undefined || (cells.size === 1 && right > left)) continue;
      for (let column = left; column <= right && column < end; column++)
        open.set(column, { bottom, value });
    }
    for (const [column, { bottom, value }] of open)
      if (at > bottom) open.delete(column);
      else if (!cells.has(column)) cells.set(column, value);
    return row;
  };
}
