import type { FittedAutoencoder } from '../../model/autoencoder';
import { classCodes, type Data } from '../../data/arrange';
import type { Scaling } from '../../data/scaling';
import type { Table } from '../../data/table';
import { downloadMatrix, type Matrix } from '../../device/resident';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { normalisedWeights } from '../../math/kernel/sample';
import type { StageTwo } from './fit';
import { roundLabels } from './round-labels';
import type { SmallSet } from '../../data/small-set';

/** How a fit's coordinates lie to the caller's. There is no autoencoder if the data came encoded. */
export interface Coordinates {
  frame?: Scaling;
  targetScaling?: Scaling;
  autoencoder?: FittedAutoencoder;
}

/** Brings a set to the host, in the caller's terms. Real rows are read again, and so stay exact. */
export async function collect(
  stream: Stream,
  { points, targets, classes, order }: Data,
  { set, rows }: StageTwo,
  { frame, targetScaling, autoencoder }: Coordinates,
): Promise<SmallSet> {
  const unscaled = (x: Tensor, scaling?: Scaling, out?: Tensor) =>
    stream.rescale(x, scaling && stream.upload(scaling.inverse.data, x.columns), out);
  const readAgain = async (table: Table): Promise<Matrix> =>
    autoencoder?.encodeTable(stream, table) ?? {
      data: new Float32Array(table.slice(0, table.rows)),
      shape: [table.rows, table.columns],
    };
  const small: SmallSet = {
    points: rows
      ? await readAgain(points.select(rows))
      : await downloadMatrix(stream, unscaled(set.points, frame)),
    weights: normalisedWeights(set),
  };
  if (classes && set.bounds) {
    const codes = set.responses
      ? roundLabels(await downloadMatrix(stream, set.responses))
      : classCodes(set.bounds);
    small.labels = Array.from(codes, (code) => classes[code]);
  } else if (targets && set.responses) {
    const shape: [number, number] = [set.points.rows, targets.columns];
    const data = new Float64Array(set.responses.size);
    if (rows) data.set(targets.select(rows).slice(0, rows.length));
    else
      await stream.read(
        unscaled(set.responses, targetScaling, stream.empty(...shape, 'float64')),
        data,
      );
    small.targets = { data, shape };
  }
  if (rows) small.indices = Array.from(rows, (row) => order?.[row] ?? row);
  return small;
}
