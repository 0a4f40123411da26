import { type Scaling } from '../../data/scaling';
import type { Table } from '../../data/table';
import { chunkRows, forEachChunk } from '../../data/transfer';
import { type Expansion, mapParts, PARTS } from '../../device/expansion';
import { Resident } from '../../device/resident';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { widen } from '../../math/matrices';
import type { Classifier } from './posterior';
import type { Profile } from './profile';
import { beyond, type ModelReading, shortOf } from './reading';

/** A predictor that was learned from rows, as plain data. */
export interface Learned extends Profile {
  model: Expansion<Matrix>;
  /** What takes the caller's rows to the model, and to its slopes if that is another. */
  inputs: Scaling;
  straight?: Scaling;
  /** Of any targets. */
  scaling?: Scaling;
  /** The variances are in scaled units. `noise` gives the logarithm of a factor of each deviation. */
  head: Classifier | { variances: number[]; noise?: Expansion<Matrix> };
  /** How far the furthest scaled row of the data lies from the centre. */
  radius?: number;
  /** Half the least nearness to the points that a held-out row had. */
  familiar: number;
  /** The parts that are saved with no fewer than 16 bits. */
  fragile?: (keyof Expansion)[];
}

async function onDevice(stream: Stream, model: Expansion<Matrix>): Promise<Expansion> {
  const all = await Resident.of(model, () => PARTS.flatMap((name) => model[name] ?? [])).on(stream);
  return mapParts(model, (_, name) => all[PARTS.indexOf(name)]);
}

async function forwardOf(stream: Stream, scaling: Scaling): Promise<Tensor> {
  return (await Resident.of(scaling, () => [scaling.forward]).on(stream))[0];
}

/** What a model makes of the caller's rows, and each one's nearness to the points. */
export async function readLearned(
  stream: Stream,
  learned: Learned,
  table: Table,
): Promise<ModelReading & { nearness: Float32Array }> {
  const { head, radius, familiar } = learned;
  const [model, bent] = [
    await onDevice(stream, learned.model),
    await forwardOf(stream, learned.inputs),
  ];
  const unbent = learned.straight && (await forwardOf(stream, learned.straight));
  const noise = 'variances' in head && head.noise && (await onDevice(stream, head.noise));
  const [{ rows }, { rows: size, columns: width }] = [table, model.coefficients];
  const data = new Float64Array(rows * width);
  const spreads = new Float64Array('variances' in head ? rows * width : 0);
  const [squaredNorms, nearness, peaks] = [0, 1, 2].map(() => new Float32Array(rows));
  const readChunk = async (chunk: Tensor, first: number) => {
    const [inputs, end] = [stream.rescale(chunk, bent), first + chunk.rows];
    const { kernel, outputs } = stream.expand(model, {
      inputs,
      straight: unbent && stream.rescale(chunk, unbent),
    });
    const squares = stream.map('multiply', kernel, kernel);
    const readWide = (x: Tensor, out: Float64Array) =>
      stream.readFinite(widen(stream, x), out.subarray(first * width, end * width));
    const readNorms = (x: Tensor, out: Float32Array) =>
      stream.readInto(stream.squaredNorms(x), out.subarray(first, end));
    await Promise.all([
      readWide(outputs, data),
      noise && readWide(stream.expand(noise, { inputs }).outputs, spreads),
      readNorms(inputs, squaredNorms),
      readNorms(kernel, nearness),
      readNorms(stream.map('multiply', squares, squares, squares), peaks),
    ]);
  };
  await forEachChunk(stream, table, readChunk, chunkRows(Math.max(table.columns, size, width)));

  const [strangeness, remoteness, norms, overshoot] = [0, 1, 2, 3].map(
    () => new Float64Array(rows),
  );
  const variances = 'variances' in head ? head.variances : [];
  await stream.forEach(rows, 16 + 4 * variances.length, (row) => {
    [norms[row], nearness[row]] = [Math.sqrt(squaredNorms[row]), Math.sqrt(nearness[row])];
    strangeness[row] = Math.max(beyond(radius, norms[row]), shortOf(familiar, nearness[row]));
    if (model.slopes && radius) overshoot[row] = Math.max(norms[row] / radius - 1, 0);
    // The sum of the kernel's eighth powers is nearly all the nearest point's, so this goes as the distance to that.
    remoteness[row] = (peaks[row] + 1e-40) ** (-1 / 16);
    for (let j = 0, at = row * width; j < variances.length; j++, at++)
      spreads[at] = variances[j] * Math.exp(2 * spreads[at]);
  });
  return {
    outputs: { data, shape: [rows, width] },
    variances: 'variances' in head ? { data: spreads, shape: [rows, width] } : undefined,
    strangeness,
    remoteness,
    norms,
    overshoot,
    nearness,
  };
}
