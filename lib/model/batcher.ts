import { LazyMatrix } from '../data/lazy-matrix';
import { Recording, type RowProgram, runOnRows } from '../data/row-program';
import { scratchArray } from '../data/scratch';
import { orAbort, throwIfAborted } from '../device/abort';
import type { DeviceName } from '../device/addon';
import { endTurn, mayAnswerNow } from '../device/event-loop';
import { type Run, runJob } from '../device/job';

/** A request of up to this many cells shares a job with others; a job takes up to BATCH_CELLS. */
const SMALL_CELLS = 2 ** 13;
const BATCH_CELLS = 2 ** 17;

interface Request<Result> {
  matrix: LazyMatrix;
  settle: (result: Result | Promise<Result>) => void;
}

/** A row that costs no more multiplications than this is read on the calling thread, in some tens of microseconds. */
const MOST_AT_ONCE = 2 ** 18;

/**
 * Serves a program of rows. A job costs far more than a row does, so a single row is read at once, and
 * the small requests that arrive during one job share the next. None waits for others to turn up.
 */
export class Batcher<Result> {
  readonly #waiting = new Map<DeviceName, Request<Result>[]>();
  readonly #recordings = new Map<DeviceName, Recording<Result>>();

  constructor(
    private readonly program: RowProgram<Result>,
    private readonly rowsOf: (all: Result, first: number, count: number) => Result,
  ) {}

  run(matrix: LazyMatrix, { device, signal }: Run): Result | Promise<Result> {
    if (matrix.rows * matrix.columns > SMALL_CELLS) return this.#map(matrix, { device, signal });
    throwIfAborted(signal);
    const recording = matrix.rows === 1 ? this.#recordings.get(device) : undefined;
    const isLate = !!recording && !mayAnswerNow();
    const ready = isLate ? undefined : recording?.read(matrix);
    if (ready) return ready;
    const result = new Promise<Result>((settle) => {
      const waiting = this.#waiting.get(device);
      if (waiting) waiting.push({ matrix, settle });
      else void this.#drain(device, [{ matrix, settle }], isLate);
    });
    return signal ? orAbort(result, signal) : result;
  }

  async #map(matrix: LazyMatrix, run: Run): Promise<Result> {
    const { program } = this;
    const ready = matrix.rows === 1 ? this.#recordings.get(run.device)?.read(matrix) : undefined;
    if (ready) return ready;
    return runJob(run, matrix.rows * program.bytes, async (stream) => {
      const result = await runOnRows(stream, program, matrix);
      const isWorthRecording =
        matrix.rows === 1 && !stream.device.isGpu && program.cost <= MOST_AT_ONCE;
      if (isWorthRecording && !this.#recordings.has(run.device))
        this.#recordings.set(
          run.device,
          await Recording.of(stream.device, program, matrix.columns),
        );
      return result;
    });
  }

  async #drain(device: DeviceName, waiting: Request<Result>[], isLate: boolean): Promise<void> {
    this.#waiting.set(device, waiting);
    if (isLate) await endTurn();
    while (waiting.length > 0) {
      let [count, cells] = [0, 0];
      for (; count < waiting.length && cells < BATCH_CELLS; count++) {
        cells += waiting[count].matrix.rows * waiting[count].matrix.columns;
      }
      const batch = waiting.splice(0, count);
      try {
        await this.#runTogether(device, batch, cells);
      } catch {
        // One bad row must fail its own request alone, with its own place in the message.
        for (const { matrix, settle } of batch) settle(this.#map(matrix, { device }));
      }
    }
    this.#waiting.delete(device);
  }

  async #runTogether(device: DeviceName, batch: Request<Result>[], cells: number): Promise<void> {
    const { name, columns } = batch[0].matrix;
    const all = scratchArray(
      batch.some(({ matrix }) => matrix.dtype === 'float64') ? 'float64' : 'float32',
      cells,
    );
    let at = 0;
    for (const { matrix } of batch) {
      all.set(matrix.slice(0, matrix.rows), at);
      at += matrix.rows * columns;
    }
    const joined = LazyMatrix.of(name, { data: all, shape: [cells / columns, columns] });
    const result = await this.#map(joined, { device });
    at = 0;
    for (const { matrix, settle } of batch)
      settle(this.rowsOf(result, (at += matrix.rows) - matrix.rows, matrix.rows));
  }
}
