import type { FittedCompression } from '../compression';
import type { Options } from '../options';
import type { Chunks } from './pass';
import type { Rows } from './rows';
import { mergeSketches, type Sketch, sketchShard } from './sketch';
import { finish, merge, passProgress, placesOf, plan, reduceTree, summariseShard } from './steps';

/** Compresses a stream in two passes and bounded memory, on this machine. `names` are for messages. */
export async function compressShards(
  shards: readonly Chunks[],
  options: Options,
  names?: readonly string[],
): Promise<FittedCompression> {
  const sketches: Sketch[] = [];
  for (const [index, shard] of shards.entries())
    sketches.push(await sketchShard(shard, index, shards.length, options));
  const places = placesOf(sketches.map(({ rows }) => rows));
  const { compression, complete } = await plan(mergeSketches(sketches.splice(0), names), options);
  if (complete) return compression;

  const template = compression.parts;
  const total = places.reduce((sum, { rows }) => sum + rows, 0);
  const summaries: (Rows | undefined)[] = [];
  for (const place of places) {
    const onRows = (rows: number) =>
      options.onProgress?.(passProgress(place.firstRow + rows, total));
    summaries.push(await summariseShard(template, shards[place.index], place, options, onRows));
  }
  return finish(
    template,
    await reduceTree(summaries, (run, name) => merge(template, run, name, options)),
    options,
  );
}
