import type { FittedCompression } from '../compression';
import type { Options } from '../options';
import type { Chunks } from './pass';
import { compressInPasses, type Passes } from './passes';
import type { Rows } from './rows';
import { Pool, sketchShard } from './sketch';
import { merge, reduceTree, summariseShard } from './steps';

/** The passes on this machine, a shard at a time. `onSampled` hears how many the first has done. */
export function localPasses(
  shards: readonly Chunks[],
  options: Options,
  onSampled?: (shards: number) => void,
): Passes {
  return {
    async sketch() {
      const pool = new Pool();
      for (const [index, shard] of shards.entries()) {
        pool.add(await sketchShard(shard, index, shards.length, options));
        onSampled?.(index + 1);
      }
      return pool.drain();
    },
    async summarise({ parts: template }, places, onRows) {
      const summaries: (Rows | undefined)[] = [];
      for (const [index, place] of places.entries()) {
        const hear = onRows.bind(undefined, index);
        summaries.push(await summariseShard(template, shards[index], place, options, hear));
      }
      return reduceTree(summaries, (run, name) => merge(template, run, name, options));
    },
  };
}

/** Compresses a stream in two passes and bounded memory, on this machine. */
export async function compressShards(
  shards: readonly Chunks[],
  options: Options,
): Promise<FittedCompression> {
  return (await compressInPasses(options, localPasses(shards, options))).compression;
}
