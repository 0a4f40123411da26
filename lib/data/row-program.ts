import type { Device } from '../device/addon';
import { yieldToEventLoop } from '../device/event-loop';
import { Stream } from '../device/stream';
import { arrayOf, type DType, type Floats, Tensor } from '../device/tensor';
import { sumBy } from './arithmetic';
import { LazyMatrix } from './lazy-matrix';
import { chunkRows, forEachChunk } from './transfer';

/** Some functions of each row of a matrix, and what is made of their values. */
export interface RowProgram<Result> {
  /** The shape of each function's value at one row. Only one that `mayOverflow` need not be finite. */
  outputs: { columns: number; dtype: DType; mayOverflow?: boolean }[];
  /** The most numbers that a row has on the way, about the multiplications that it costs, and the bytes that come of it. */
  widest: number;
  cost: number;
  bytes: number;
  /** Readies a stream, and gives what queues the functions at some rows. */
  open(stream: Stream): Promise<(rows: Tensor) => Tensor[]>;
  /** It may keep the arrays. */
  finish(values: Floats[], rows: number, pause: () => Promise<void>): Result | Promise<Result>;
}

/** Passes a matrix through a program, a slice at a time. */
export async function runOnRows<Result>(
  stream: Stream,
  program: RowProgram<Result>,
  matrix: LazyMatrix,
): Promise<Result> {
  const apply = await program.open(stream);
  const values = program.outputs.map(
    ({ columns, dtype }) => new arrayOf[dtype](matrix.rows * columns),
  );
  const readChunk = async (chunk: Tensor, first: number) => {
    const reads = apply(chunk).map((x, i) => {
      const { columns, dtype, mayOverflow } = program.outputs[i];
      const from = x.dtype === dtype ? x : stream.copy(x, stream.empty(x.rows, columns, dtype));
      const to = values[i].subarray(first * columns, (first + chunk.rows) * columns);
      return mayOverflow ? stream.readInto(from, to) : stream.readFinite(from, to);
    });
    await Promise.all(reads as Promise<unknown>[]);
  };
  await forEachChunk(stream, matrix, readChunk, chunkRows(program.widest));
  return program.finish(values, matrix.rows, () => stream.pause());
}

const collected = new FinalizationRegistry<Stream>((stream) => {
  stream.close();
});

/** A program's work on one row, recorded once, to be done again and again on the calling thread. */
export class Recording<Result> {
  readonly #row: Float64Array;
  readonly #values: Float64Array;

  private constructor(
    private readonly stream: Stream,
    private readonly program: RowProgram<Result>,
    private readonly input: Tensor,
    private readonly output: Tensor,
  ) {
    [this.#row, this.#values] = [input, output].map(({ size }) => new Float64Array(size));
    collected.register(this, stream);
  }

  /** Records a program of rows with so many columns, on a device that shares the host's memory. */
  static async of<Result>(
    device: Device,
    program: RowProgram<Result>,
    columns: number,
  ): Promise<Recording<Result>> {
    const stream = new Stream(device, true);
    try {
      const input = stream.empty(1, columns, 'float64');
      const parts = (await program.open(stream))(input);
      const output = stream.empty(
        1,
        sumBy(parts, ({ size }) => size),
        'float64',
      );
      let end = 0;
      for (const part of parts)
        stream.copy(part, output.view(1, part.size, (end += part.size) - part.size));
      return new Recording(stream, program, input, output);
    } catch (error) {
      stream.close();
      throw error;
    }
  }

  /** What the program makes of a matrix of one row, unless some number on the way is not finite. */
  read(matrix: LazyMatrix): Result | Promise<Result> | undefined {
    const all = this.#values;
    const { outputs } = this.program;
    matrix.copyTo(this.#row);
    if (!this.stream.replay(this.input, this.#row, this.output, all)) return undefined;
    let at = 0;
    const values = outputs.map(({ columns, dtype }) => {
      const part = dtype === 'float32' ? new Float32Array(columns) : new Float64Array(columns);
      for (let j = 0; j < columns; j++) part[j] = all[at++];
      return part;
    });
    return this.program.finish(values, 1, yieldToEventLoop);
  }
}
