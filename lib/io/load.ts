import { sequence } from '../data/indices';
import type { Label } from '../data/labels';
import type { Encoded } from '../data/schema/encoding/dataset';
import { admission } from '../device/admission';
import { arrayOf, type Matrix } from '../device/tensor';
import { failure } from '../errors/failure';
import { checkRows, limits } from '../errors/limits';
import { asColumn, countOf, shifted } from '../source/rows';
import { encodedOf, type FileMetadata, metadataOf } from './dataset';
import { type FileReading, readingOf } from './open';
import { type FileSource, type ReadSettings } from './options';
import { BufferList } from './rows/buffers';
import type { Chunk } from './rows/chunks';
import type { HeldBatches } from './shards/survey';

/** All the rows of some files. */
export interface LoadedData extends FileMetadata {
  rows: Encoded;
  /** Each row's place in the files, from 0, if any were dropped. */
  places?: Float64Array;
  /** The rows of each file, dropped or not. */
  counts: number[];
}

// A file that is just the points, as they will be held, needs no parser.
async function atOnce({ opened, reader }: FileReading, copies: number): Promise<Chunk | undefined> {
  const { floats, width } = opened.names.table;
  if (
    !floats ||
    !reader.isVerbatim ||
    reader.dtype !== 'float32' ||
    opened.responses !== opened.names
  )
    return undefined;
  if (4 * copies * floats.count > admission.allowance.memory || floats.count >= 2 ** 32)
    return undefined;
  const data = await floats.read();
  const end = floats.count / width;
  return (
    data && {
      points: { data, shape: [end, width] },
      weights: asColumn([]),
      indices: asColumn(sequence(end)),
      end,
    }
  );
}

/**
 * Reads whole files, one after another, or the batches that are `held` of them. If there are several, the
 * settings have their layout. It stops as soon as the memory budget could not hold that many `copies`.
 */
export async function loadFiles(
  sources: readonly FileSource[],
  settings: ReadSettings,
  copies = 1,
  held: readonly HeldBatches[] = [],
): Promise<LoadedData> {
  const buffers = [0, 1, 2, 3].map(() => new BufferList());
  const [labels, counts]: [(Label | null)[], number[]] = [[], []];
  let [rows, before] = [0, 0];
  let first: FileReading | undefined;
  for (const [index, source] of sources.entries()) {
    const chunks = readingOf(source, settings, undefined, async function* (reading) {
      first ??= reading;
      const whole = sources.length === 1 && (await atOnce(reading, copies));
      yield* whole ? [whole] : reading.chunks(held.at(index)?.pairs?.splice(0));
    });
    counts.push(0);
    for await (const chunk of chunks) {
      counts[index] = chunk.end;
      rows += countOf(chunk);
      // An array of labels can be only about half as long as a matrix.
      checkRows(first?.opened.context.name ?? '', before + chunk.end, limits.rows / 2);
      const weights = first?.opened.weight === undefined ? undefined : chunk.weights;
      for (const [i, part] of [
        chunk.points,
        chunk.targets,
        weights,
        shifted(chunk, before).indices,
      ].entries())
        if (part) buffers[i].add(part.data);
      for (const label of chunk.labels ?? []) labels.push(label);
      admission.requireRoom(
        copies * (buffers[0].bytes + buffers[1].bytes + buffers[2].bytes) + 8 * labels.length,
      );
    }
    before += counts[index];
  }
  if (!first || rows === 0) throw failure('ERR_BDC_DATA', 'none of the files has a complete row');

  const { opened, reader } = first;
  const [points, ...others] = await Promise.all(buffers.map((buffer) => buffer.gather()));
  const [targets, weights, places] = others.map((buffer): Matrix<Float64Array> => {
    return { data: new Float64Array(buffer), shape: [rows, buffer.byteLength / 8 / rows] };
  });
  const whole = {
    points: {
      data: new arrayOf[reader.dtype](points),
      shape: [rows, reader.columns.length] as Matrix['shape'],
    },
    labels: opened.label === undefined ? undefined : labels,
    targets: opened.targets.length > 0 ? targets : undefined,
    weights,
  };
  const encoded = encodedOf(whole, opened, reader.columns);
  return {
    ...metadataOf(opened),
    rows: encoded,
    places: rows < before ? places.data : undefined,
    counts,
  };
}
