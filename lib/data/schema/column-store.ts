import { admission } from '../../device/admission';
import { host } from '../../device/host';
import { isList } from '../lazy-matrix';
import type { ColumnBatch } from './batch';
import { type Cells, unshared } from './cells/cells';

/** About what the engine holds for a value, apart from its characters or items. */
const VALUE_BYTES = 24;

function bytesIn(cell: unknown): number {
  if (typeof cell === 'string') return VALUE_BYTES + cell.length;
  return VALUE_BYTES + (isList(cell) ? 8 * cell.length : 0);
}

function areNumbers(cells: Cells): cells is ArrayLike<number> {
  if (cells instanceof Float64Array) return true;
  for (let row = 0; row < cells.length; row++) if (typeof cells[row] !== 'number') return false;
  return true;
}

/** Keeps columns that can be read only once, or only slowly. Those of numbers lie outside Node's heap. */
export class ColumnStore {
  /** About how much it has kept, and how much of that is on the heap. */
  bytes = 0;
  #onHeap = 0;

  /** Whether it fills more than a share of the memory budget, or of the heap. */
  exceeds(share: number): boolean {
    const heap = host.heapLimit();
    return this.bytes > share * admission.allowance.memory || 2 * this.#onHeap > share * heap;
  }

  /** Copies the first `width` columns of a batch, and gives what stands in for its `column`. */
  keep({ rows, column }: Omit<ColumnBatch, 'names'>, width: number): ColumnBatch['column'] {
    const all = Array.from({ length: width }, (_, place) => column(place));
    const numbers = new Float64Array(rows * all.filter(areNumbers).length);
    let [end, onHeap] = [0, 8 * width];
    const kept = all.map((cells) => {
      if (areNumbers(cells)) {
        numbers.set(cells, end);
        return (end += rows);
      }
      const copy = Array.prototype.slice.call(cells) as unknown[];
      for (let row = 0; row < rows; row++) {
        const cell = copy[row];
        onHeap += bytesIn(cell);
        if (typeof cell === 'string') copy[row] = unshared(cell);
      }
      return copy;
    });
    this.#onHeap += onHeap;
    this.bytes += onHeap + numbers.byteLength;
    return lookUp(kept, numbers, rows);
  }
}

// A closure made within `keep` would hold on to the columns that were copied.
function lookUp(kept: (Cells | number)[], numbers: Float64Array, rows: number) {
  return (place: number) => {
    const entry = kept[place];
    return typeof entry === 'number' ? numbers.subarray(entry - rows, entry) : entry;
  };
}
