import { whole } from '../errors/check';
import type { FittedCompression } from '../model/compression';
import { limits } from '../errors/limits';
import type { Options } from '../api/options';
import type { Rows } from './rows';
import type { Pooled } from './sketch';
import { finish, type Place, placesOf, plan } from './summary-tree';

/** The two passes over some shards, wherever they are made. */
export interface Passes {
  /** One sample of all the shards. */
  sketch(): Promise<Pooled>;
  /** The top of the tree of summaries. `onRows` hears how many of a shard's rows are done. */
  summarise(
    template: FittedCompression,
    places: Place[],
    onRows: (shard: number, rows: number) => void,
  ): Promise<(Rows | undefined)[]>;
}

/** A compression, with what the first pass saw of its data. */
export interface Streamed {
  compression: FittedCompression;
  sketch: Pooled;
}

/** Refuses, before a long first pass, a size that no data would allow. */
export function checkSize({ size }: Options): void {
  if (size !== undefined) whole(1, limits.size)(size, 'size');
}

/** Fits stage 1 to a sample of some shards, and stage 2 to their summaries. */
export async function compressInPasses(options: Options, passes: Passes): Promise<Streamed> {
  checkSize(options);
  const sketch = await passes.sketch();
  const compression = await plan(sketch, options);
  if (sketch.complete) return { compression, sketch };

  // A shard that is started again counts from 0 again, but progress never goes back.
  const done = sketch.counts.map(() => 0);
  let step = 0;
  const summaries = await passes.summarise(compression, placesOf(sketch.counts), (shard, rows) => {
    if (rows <= done[shard]) return;
    step += rows - done[shard];
    done[shard] = rows;
    options.onProgress?.({ stage: 'summaries', step, steps: sketch.rows, loss: 0 });
  });
  return { compression: await finish(compression.parts, summaries, sketch, options), sketch };
}
