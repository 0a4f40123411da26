import { rowsIn, type Scaling } from '../../data/scaling';
import type { Table } from '../../data/table';
import { chunkRows, forEachChunk } from '../../data/transfer';
import { type Expansion, mapParts, PARTS } from '../../device/expansion';
import { Resident } from '../../device/resident';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { widen } from '../../math/matrices';
import { asLabels, asTargets, beyond, shortOf } from './answers';
import type { Classifier } from './posterior';
import type { Prediction } from './prediction';

/** A learned model, with the scalings that take the caller's rows to it. */
export interface Mapping {
  model: Expansion<Matrix>;
  inputs: Scaling;
  /** Of the rows that the slopes act on, if that is another. */
  straight?: Scaling;
}

/** A predictor that was learned from rows, as plain data. */
export interface Learned extends Mapping {
  /** The variances are in scaled units. */
  head: Classifier | { scaling: Scaling; variances: number[] };
  /** How far the furthest scaled row of the data lies from the centre. */
  radius?: number;
  /** Half the least nearness to the points that a held-out row had. */
  familiar: number;
}

async function onDevice(stream: Stream, { model, inputs, straight = inputs }: Mapping) {
  const matrices = () => [
    inputs.forward,
    straight.forward,
    ...PARTS.flatMap((name) => model[name] ?? []),
  ];
  const all = await Resident.of(model, matrices).on(stream);
  return {
    bent: all[0],
    unbent: all[1],
    ...mapParts(model, (_, name) => all[2 + PARTS.indexOf(name)]),
  };
}

/** A model's outputs at the caller's rows, and each row's squared norm and nearness to the points. */
export async function outputsAt(stream: Stream, mapping: Mapping, table: Table) {
  const { bent, unbent, ...model } = await onDevice(stream, mapping);
  const { rows: size, columns: width } = model.coefficients;
  const data = new Float64Array(table.rows * width);
  const [squaredNorms, nearness] = [0, 1].map(() => new Float32Array(table.rows));
  const mapChunk = async (chunk: Tensor, first: number) => {
    const [inputs, end] = [stream.rescale(chunk, bent), first + chunk.rows];
    const straight = mapping.straight && stream.rescale(chunk, unbent);
    const { kernel, outputs } = stream.expand(model, { inputs, straight });
    await Promise.all([
      stream.readFinite(widen(stream, outputs), data.subarray(first * width, end * width)),
      stream.readInto(stream.squaredNorms(inputs), squaredNorms.subarray(first, end)),
      stream.readInto(stream.squaredNorms(kernel), nearness.subarray(first, end)),
    ]);
  };
  await forEachChunk(stream, table, mapChunk, chunkRows(Math.max(table.columns, size, width)));
  const outputs: Matrix<Float64Array> = { data, shape: [table.rows, width] };
  return { outputs, squaredNorms, nearness: nearness.map(Math.sqrt) };
}

/** Predicts each of the caller's rows. */
export async function predictLearned(
  stream: Stream,
  learned: Learned,
  table: Table,
): Promise<Prediction> {
  const { head, radius, familiar } = learned;
  const { outputs, squaredNorms, nearness } = await outputsAt(stream, learned, table);
  const strangeness = (row: number) =>
    Math.max(beyond(radius, squaredNorms[row]), shortOf(familiar, nearness[row]));
  if ('classes' in head) return asLabels(stream, outputs, head, strangeness);
  const [{ data }, [centre, , unit]] = [outputs, rowsIn(head.scaling.table)];
  await stream.forEach(data.length, 1, (at) => {
    data[at] = centre[at % unit.length] + unit[at % unit.length] * data[at];
  });
  return asTargets(stream, outputs, head.scaling, (_, j) => head.variances[j], strangeness);
}
