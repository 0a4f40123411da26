import type { FittedCompression } from '../model/compression';
import type { Options } from '../api/options';
import type { Shard } from './chunks';
import { compressInPasses, type Passes } from './shards';
import type { Rows } from './rows';
import { SketchPool, sketchShard } from './sketch';
import { merge, reduceTree, summariseShard } from './summary-tree';

/** A summary that is made only when its parent needs it, so that few are held at once. */
type Pending = () => Promise<Rows | undefined>;

async function inTurn(run: readonly Pending[]): Promise<(Rows | undefined)[]> {
  const summaries: (Rows | undefined)[] = [];
  for (const make of run) summaries.push(await make());
  return summaries;
}

/** The passes on this machine, a shard at a time. `onSampled` hears how many the first has done. */
export function localPasses(
  shards: readonly Shard[],
  options: Options,
  onSampled?: (shards: number) => void,
): Passes {
  return {
    async sketch() {
      const pool = new SketchPool();
      for (const [index, shard] of shards.entries()) {
        pool.add(await sketchShard(shard, index, shards.length, options));
        onSampled?.(index + 1);
      }
      return pool.drain();
    },
    summarise({ parts: template }, places, onRows) {
      const leaves = places.map((place): Pending => {
        const hear = onRows.bind(undefined, place.index);
        return () => summariseShard(template, shards[place.index], place, options, hear);
      });
      const parentOf =
        (run: Pending[], name: string): Pending =>
        async () =>
          merge(template, await inTurn(run), name, options);
      return inTurn(reduceTree(leaves, parentOf));
    },
  };
}

/** Compresses a stream in two passes and bounded memory, on this machine. */
export async function compressShards(
  shards: readonly Shard[],
  options: Options,
): Promise<FittedCompression> {
  return (await compressInPasses(options, localPasses(shards, options))).compression;
}
