import type { Matrix } from '../device/resident';
import { arrayOf, dtypeOf, type DType, type Floats } from '../device/tensor';
import type { Chunks } from '../shards/pass';
import { read, type Recipe } from './open';
import { datasetOf, type FileDataset } from './read';
import { partlyLabelled } from './unlabelled';

// Puts rows of weight 0 at the places of `dropped`, counted from the chunk's start.
function withGaps(chunk: FileDataset<DType>, dropped: ReadonlySet<number>): FileDataset<DType> {
  const { points, labels, targets, weights, columns } = chunk;
  let next = 0;
  const rows = Array.from({ length: points.shape[0] + dropped.size }, (_, place) =>
    dropped.has(place) ? undefined : next++,
  );
  const spread = <Data extends Floats>({ data, shape: [, width] }: Matrix<Data>): Matrix<Data> => {
    const out = new arrayOf[dtypeOf(data)](rows.length * width) as Data;
    for (const [place, row] of rows.entries())
      if (row !== undefined) out.set(data.subarray(row * width, (row + 1) * width), place * width);
    return { data: out, shape: [rows.length, width] };
  };
  return {
    points: spread(points),
    labels: labels && rows.map((row) => labels[row ?? 0]),
    targets: targets && spread(targets),
    weights: Float64Array.from(rows, (row) => (row === undefined ? 0 : (weights?.[row] ?? 1))),
    columns,
  };
}

/** A file as a shard. Dropped rows keep their places, so that `indices` counts as the file does. */
export function shardOf(path: string, recipe: Recipe, name?: string): Chunks {
  return async function* () {
    let first = 0;
    for await (const [chunk, opened] of read(path, recipe, name)) {
      const dataset = datasetOf(chunk, opened);
      const dropped = new Set(chunk.dropped.map((row) => row - first));
      first += chunk.points.shape[0] + dropped.size;
      const placed = dropped.size > 0 ? withGaps(dataset, dropped) : dataset;
      yield recipe.options.unlabelled ? partlyLabelled(placed) : placed;
    }
  };
}
