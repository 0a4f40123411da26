import type { Run } from '../device/job';
import type { Shard } from './chunks';
import type { Rows } from './rows';
import type { Passes } from './shards';
import { SketchPool, sketchShard } from './sketch';
import { merge, reduceTree, summariseShard } from './summary-tree';

/** A summary that is made only when its parent needs it, so that few are held at once. */
type Pending = () => Promise<Rows | undefined>;

async function inTurn(pending: readonly Pending[]): Promise<(Rows | undefined)[]> {
  const summaries: (Rows | undefined)[] = [];
  for (const make of pending) summaries.push(await make());
  return summaries;
}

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
    summarise(task, places, onRows) {
      const leaves = places.map((place): Pending => {
        const hear = onRows.bind(undefined, place.index);
        return () => summariseShard(task, shards[place.index], place, run, hear);
      });
      const parentOf =
        (children: Pending[], name: string): Pending =>
        async () =>
          merge(task, await inTurn(children), name, run);
      return inTurn(reduceTree(leaves, parentOf));
    },
  };
}
