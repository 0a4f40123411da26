import type { Run } from '../../device/job';
import type { Rows } from '../rows';
import type { Shard } from './chunks';
import type { Passes } from './passes';
import { thinShard } from './second-pass';
import { SketchPool, sketchShard } from './sketch';

/** The passes on this machine, a shard at a time. `onSampled` hears how many the first has done. */
export function localPasses(
  shards: readonly Shard[],
  run: Run,
  onSampled?: (shards: number) => void,
): Passes {
  return {
    async sketch(asked) {
      const pool = new SketchPool();
      for (const [index, shard] of shards.entries()) {
        pool.add(await sketchShard(shard, index, shards.length, asked, run.signal));
        onSampled?.(index + 1);
      }
      return pool.drain();
    },
    async thin(task, places, onRows) {
      const kept: (Rows | undefined)[] = [];
      for (const [index, shard] of shards.entries())
        kept.push(await thinShard(task, shard, places[index], run, onRows.bind(undefined, index)));
      return kept;
    },
  };
}
