import { datasetOf } from '../../data/schema/encoding/dataset';
import { shifted } from '../../source/rows';
import { FileChunk, type Shard } from '../../source/stream/chunks';
import { encodedOf } from '../dataset';
import { readingOf } from '../open';
import type { FileSource, ReadSettings } from '../options';

/** A file as a shard. Dropped rows keep their places, so that `indices` counts as the file does. */
export function shardOf(source: FileSource, given: ReadSettings, name?: string): Shard {
  const settings = { ...given, options: { ...given.options, transient: true } };
  return () =>
    readingOf(source, settings, name, async function* ({ opened, reader, chunks }) {
      let first = 0;
      for await (const chunk of chunks()) {
        const places = shifted(chunk, -first).indices.data;
        yield new FileChunk(
          datasetOf(encodedOf(chunk, opened, reader.columns)),
          places,
          chunk.end - first,
        );
        first = chunk.end;
      }
    });
}
