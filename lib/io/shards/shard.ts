import { type Shard, Spaced } from '../../source/chunks';
import { placesWhere } from '../../source/rows';
import { datasetOf, partlyLabelled } from '../dataset';
import { streamFile } from '../open';
import type { FileSource, ReadSettings } from '../options';

/** A file as a shard. Dropped rows keep their places, so that `indices` counts as the file does. */
export function shardOf(source: FileSource, settings: ReadSettings, name?: string): Shard {
  return async function* () {
    let first = 0;
    for await (const [chunk, opened] of streamFile(source, settings, name)) {
      const [rows] = chunk.points.shape;
      const span = rows + chunk.dropped.length;
      const dropped = new Set(chunk.dropped);
      const places = placesWhere(span, (place) => !dropped.has(first + place));
      const dataset = datasetOf(chunk, opened);
      const partly = settings.options.unlabelled && rows > 0;
      yield new Spaced(partly ? partlyLabelled(dataset) : dataset, places, span);
      first += span;
    }
  };
}
