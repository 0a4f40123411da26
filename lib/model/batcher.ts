import { scratchArray } from '../data/scratch';
import { Table } from '../data/table';
import { orAbort, throwIfAborted } from '../device/abort';
import type { DeviceName } from '../device/addon';
import type { Run } from '../device/job';

/** A request of up to this many cells shares a job with others; a job takes up to BATCH_CELLS. */
const SMALL_CELLS = 2 ** 13;
const BATCH_CELLS = 2 ** 17;

interface Request<Result> {
  table: Table;
  settle: (result: Result | Promise<Result>) => void;
}

/**
 * Runs a function that maps each row by itself. A job costs far more than a row does, so the small
 * requests that arrive during one job share the next. None waits for others to turn up.
 */
export class Batcher<Result> {
  readonly #waiting = new Map<DeviceName, Request<Result>[]>();

  constructor(
    private readonly map: (table: Table, run: Run) => Promise<Result>,
    private readonly rowsOf: (all: Result, first: number, count: number) => Result,
  ) {}

  async run(table: Table, { device, signal }: Run): Promise<Result> {
    if (table.rows * table.columns > SMALL_CELLS) return this.map(table, { device, signal });
    throwIfAborted(signal);
    const result = new Promise<Result>((settle) => {
      const waiting = this.#waiting.get(device);
      if (waiting) waiting.push({ table, settle });
      else void this.#drain(device, [{ table, settle }]);
    });
    return signal ? orAbort(result, signal) : result;
  }

  async #drain(device: DeviceName, waiting: Request<Result>[]): Promise<void> {
    this.#waiting.set(device, waiting);
    while (waiting.length > 0) {
      let [count, cells] = [0, 0];
      for (; count < waiting.length && cells < BATCH_CELLS; count++) {
        cells += waiting[count].table.rows * waiting[count].table.columns;
      }
      const batch = waiting.splice(0, count);
      try {
        await this.#runTogether(device, batch, cells);
      } catch {
        // One bad row must fail its own request alone, with its own place in the message.
        for (const { table, settle } of batch) settle(this.map(table, { device }));
      }
    }
    this.#waiting.delete(device);
  }

  async #runTogether(device: DeviceName, batch: Request<Result>[], cells: number): Promise<void> {
    const { name, columns } = batch[0].table;
    const all = scratchArray(
      batch.some(({ table }) => table.dtype === 'float64') ? 'float64' : 'float32',
      cells,
    );
    let at = 0;
    for (const { table } of batch) {
      all.set(table.slice(0, table.rows), at);
      at += table.rows * columns;
    }
    const joined = Table.of(name, { data: all, shape: [cells / columns, columns] });
    const result = await this.map(joined, { device });
    at = 0;
    for (const { table, settle } of batch)
      settle(this.rowsOf(result, (at += table.rows) - table.rows, table.rows));
  }
}
