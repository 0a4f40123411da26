import { checkDataset, type Dataset, type Input } from '../data/dataset';
import { inTurns } from '../data/schema/batch';
import { encodeRecords, recordsAt, responseNamesGiven } from '../data/schema/encoding/dataset';
import type { Layout } from '../data/schema/field';
import { areOtherResponses, withResponses } from '../data/schema/layout';
import { type CheckedTable, checkTable, isTable } from '../data/schema/records';
import { isRecord } from '../data/schema/sources/objects';
import { surveyTables } from '../data/schema/survey/survey-tables';
import { yieldToEventLoop } from '../device/event-loop';
import type { Run } from '../device/job';
import { isObject } from '../errors/check';
import { badArgument, invalid } from '../errors/failure';
import { type Options, seedOf } from '../plan/options';
import { streamedExamples } from '../plan/predictor';
import { withDerived } from './derived';
import { inputOf } from './rows';
import { type Chunks, chunksOfPass, isEmptyChunk } from './stream/chunks';
import { localPasses } from './stream/local';
import {
  type Passes,
  shapeOfSketch,
  sketchStream,
  thinStream,
  type WithSketch,
} from './stream/passes';
import { unitsFor } from './stream/thinning';

/** Rows of numbers: all of them in memory, or the passes over a stream. */
export type RowSource = Input | Passes;

/** Whatever a caller has, as numbers. */
export interface OpenedData {
  rows: RowSource;
  /** How it was taken, if it was a table, and what gives some of its rows as records. */
  layout?: Layout;
  recordsAt?: (places: readonly number[]) => Promise<object[]>;
}

/** What a job asks of the way that its data is opened. */
export interface OpenOptions {
  /** What errors call the data. */
  name: string;
  run: Run;
  /** A model's layout, by which to take any table. */
  known?: Layout;
  /** Gets a note for each category in which the table has values that the model lacks. */
  notes?: string[];
  /** Whether a table may get derived columns, if it has a response, or else gets those of a monitor. */
  derives?: boolean | 'signs';
  /** Whether a stream's responses are to be left out, so that all its rows are sampled alike. */
  unlabelled?: boolean;
}

// The chunks of a source as tables. Those that are empty are passed over.
async function* tablesIn(
  chunks: AsyncIterable<unknown>,
  signal?: AbortSignal,
): AsyncGenerator<CheckedTable, void> {
  let index = 0;
  for await (const chunk of chunks) {
    const name = `chunks[${index++}]`;
    if (isEmptyChunk(chunk)) continue;
    if (!isTable(chunk)) throw invalid(name, 'a table, like the chunks before it', chunk);
    yield await checkTable(chunk, name, signal);
  }
}

// The chosen rows of a stream of tables take one more pass to fetch.
async function recordsOfChunks(
  tables: AsyncIterable<CheckedTable>,
  layout: Layout,
  places: readonly number[],
) {
  const records: object[] = [];
  for await (const [table, first] of inTurns(tables)) {
    const wanted = places.slice(records.length).filter((row) => row < first + table.rows);
    for (const record of recordsAt(
      layout,
      table,
      wanted.map((row) => row - first),
    ))
      records.push(record);
  }
  return records;
}

// A model's own layout holds, but for any other responses that a table names.
async function layoutFor(
  first: CheckedTable,
  all: Iterable<CheckedTable> | AsyncIterable<CheckedTable>,
  opening: OpenOptions,
): Promise<Layout> {
  const { known, derives, run } = opening;
  if (known && !areOtherResponses(known, responseNamesGiven(first, known))) return known;
  const { layout, sample } = await surveyTables(all, {
    sampled: derives === true && !known,
    watches: derives === 'signs',
    signal: run.signal,
  });
  if (known)
    return withResponses(
      known,
      layout.fields.filter(({ role }) => role && role !== 'weight'),
    );
  return withDerived(layout, sample, first.options.label !== undefined, run, first.name);
}

function withoutResponses(source: Chunks): Chunks {
  return async function* () {
    for await (const chunk of chunksOfPass(source))
      yield (
        isObject(chunk) && 'points' in chunk
          ? { ...chunk, labels: undefined, targets: undefined }
          : chunk
      ) as Dataset;
  };
}

async function openChunks(source: Chunks, opening: OpenOptions): Promise<OpenedData> {
  const { run, unlabelled, notes } = opening;
  const { signal } = run;
  const pass = chunksOfPass(source, signal);
  const seen: unknown[] = [];
  for (let next = await pass.next(); !next.done; next = await pass.next()) {
    seen.push(next.value);
    if (!isEmptyChunk(next.value)) break;
  }
  // A look at the first chunk must not cost a source of numbers another pass.
  async function* resumed(): AsyncGenerator<Dataset, void> {
    try {
      yield* seen.splice(0) as Dataset[];
      yield* pass as AsyncGenerator<Dataset>;
    } finally {
      void pass.return().catch(() => undefined);
    }
  }
  const passesOver = (chunks: Chunks) =>
    localPasses([unlabelled ? withoutResponses(chunks) : chunks], run);
  const last = seen.at(-1);
  if (
    isRecord(last) &&
    !isTable(last) &&
    !['points', 'data', 'labels', 'targets'].some((key) => key in last)
  ) {
    await pass.return();
    throw badArgument(
      'chunks[0] is a single record; yield arrays of records, or pass the generator itself, as in { records: rows() }',
    );
  }
  if (!isTable(last)) {
    const begun = [resumed()];
    return { rows: passesOver(() => begun.pop() ?? source()) };
  }
  const begun = tablesIn(resumed(), signal);
  const first = (await begun.next()).value as CheckedTable;
  async function* all() {
    yield first;
    yield* begun;
  }
  const layout = await layoutFor(first, all(), opening).finally(() => begun.return());
  const tables = () => tablesIn(chunksOfPass(source, signal), signal);
  async function* numbers() {
    for await (const [table, offset] of inTurns(tables()))
      yield encodeRecords(layout, table, { offset, notes, signal });
  }
  return {
    rows: passesOver(numbers),
    layout,
    recordsAt: (places) => recordsOfChunks(tables(), layout, places),
  };
}

/** Opens a data set, a table or chunks of either. Small ones are copied before it returns. */
export async function openData(data: unknown, opening: OpenOptions): Promise<OpenedData> {
  if (typeof data === 'function') return openChunks(data as Chunks, opening);
  const { name, known, notes, run } = opening;
  if (!isTable(data)) return { rows: checkDataset(data, name) };
  const { signal } = run;
  const table = await checkTable(data, name, signal);
  const layout = await layoutFor(table, [table], opening);
  await yieldToEventLoop();
  const rows = checkDataset(
    await encodeRecords(layout, table, { optional: !!known, notes, signal }),
    name,
  );
  return { rows, layout, recordsAt: (places) => Promise.resolve(recordsAt(layout, table, places)) };
}

/** All the rows or, of a stream, the uniform sample that one pass draws. */
export async function sampleFrom(rows: RowSource, seed: number): Promise<WithSketch<Input>> {
  if ('points' in rows) return { result: rows };
  const sketch = await sketchStream(rows, { seed });
  return { result: inputOf(sketch.sample, sketch.columns), sketch };
}

/** All the rows or, of a stream, as many as a predictor learns from, with some of every class. */
export async function examplesFrom(rows: RowSource, options: Options): Promise<WithSketch<Input>> {
  if ('points' in rows) return { result: rows };
  const seed = seedOf(options);
  const sketch = await sketchStream(rows, { seed });
  const { count, sharing } = streamedExamples(shapeOfSketch(sketch));
  const units = unitsFor(sketch, count, sharing);
  const kept = await thinStream(rows, sketch, { seed, units }, options.onProgress);
  return { result: inputOf(kept, sketch.columns), sketch };
}
