import { type Shard, Spaced } from '../source/chunks';
import { placesWhere } from '../source/rows';
import { read, type Recipe } from './open';
import { datasetOf } from './read';
import { partlyLabelled } from './unlabelled';

/** A file as a shard. Dropped rows keep their places, so that `indices` counts as the file does. */
export function shardOf(path: string, recipe: Recipe, name?: string): Shard {
  return async function* () {
    let first = 0;
    for await (const [chunk, opened] of read(path, recipe, name)) {
      const [rows] = chunk.points.shape;
      const span = rows + chunk.dropped.length;
      const dropped = new Set(chunk.dropped);
      const places = placesWhere(span, (place) => !dropped.has(first + place));
      const dataset = datasetOf(chunk, opened);
      yield new Spaced(
        recipe.options.unlabelled && rows > 0 ? partlyLabelled(dataset) : dataset,
        places,
        span,
      );
      first += span;
    }
  };
}
