import type { Dataset } from '../data/dataset';
import { encodeRecords } from '../data/schema/dataset';
import type { Layout } from '../data/schema/field';
import { checkTable, isTable, type Records } from '../data/schema/records';
import { Survey } from '../data/schema/survey';
import { invalid } from '../errors/failure';
import { abortable, type Chunks, isEmptyChunk } from './chunks';

/** Numbers, with the layout of the table that they came from, if they did. */
export interface AsNumbers<Data> {
  data: Data;
  layout?: Layout;
}

/** A table as a data set, by some `known` layout or else by its own. */
export async function fromTable(
  table: Records,
  known?: Layout,
  signal?: AbortSignal,
): Promise<Required<AsNumbers<Dataset>>> {
  const survey = new Survey();
  if (!known) await survey.add(table, signal);
  const layout = known ?? survey.layout();
  return { layout, data: await encodeRecords(layout, table, !!known, signal) };
}

/** The chunks of a source as tables. Those that are empty are passed over. */
export async function* tablesIn(chunks: AsyncIterable<unknown>): AsyncGenerator<Records, void> {
  let index = 0;
  for await (const chunk of chunks) {
    const name = `chunks[${index++}]`;
    if (isEmptyChunk(chunk)) continue;
    if (!isTable(chunk)) throw invalid(name, 'a table, like the chunks before it', chunk);
    yield checkTable(chunk, name);
  }
}

/** Chunks as numbers. If they are tables, that first takes a pass to settle their columns. */
export async function fromChunks(
  source: Chunks,
  known?: Layout,
  signal?: AbortSignal,
): Promise<AsNumbers<Chunks>> {
  const pass = abortable(source, signal);
  const seen: unknown[] = [];
  for (let next = await pass.next(); !next.done; next = await pass.next()) {
    seen.push(next.value);
    if (!isEmptyChunk(next.value)) break;
  }
  const tables = isTable(seen.at(-1));
  // A look at the first chunk must not cost a source of numbers another pass.
  async function* resumed(): AsyncGenerator<Dataset, void> {
    try {
      yield* seen.splice(0) as Dataset[];
      yield* pass as AsyncGenerator<Dataset>;
    } finally {
      void pass.return().catch(() => undefined);
    }
  }
  if (!tables) {
    const begun = [resumed()];
    return { data: () => begun.pop() ?? source() };
  }
  const survey = new Survey();
  for await (const table of tablesIn(resumed())) await survey.add(table, signal);
  const layout = known ?? survey.layout();
  async function* data() {
    for await (const table of tablesIn(abortable(source, signal)))
      yield encodeRecords(layout, table, false, signal);
  }
  return { data, layout };
}
