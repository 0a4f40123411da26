import { counted } from '../../errors/failure';
import type { OpenFile } from '../columns/roles';
import { inStep, type NumberHint, type RawBatch } from '../formats/raw-table';

/** A batch of a file's rows, and the batch that holds their responses, which may be the same. */
export type BatchPair = RawBatch[];

/** A file's batches, each with its responses. */
export async function* pairsOf(opened: OpenFile, hint?: NumberHint): AsyncGenerator<BatchPair> {
  const table = opened.names.table;
  const responses = opened.responses.table;
  if (responses === table) {
    for await (const batch of table.batches(hint)) yield [batch, batch];
    return;
  }
  const [needed, found] = yield* inStep([table.batches(hint), responses.batches()]);
  if (found === needed) return;
  const { context, delimiter, names } = responses;
  const advice = names
    ? '; its first line was read as a header, so add one if it has none'
    : `; if its first line is a header, name the column as in ${context.spell('label', 'NAME')}`;
  const offByOne = delimiter && found - needed === (names ? -1 : 1);
  const gaps = delimiter && found < needed && responses.width === 1;
  const mark = `; empty lines are skipped, so mark a missing response, as with ${context.spell('na', '?')}`;
  throw context.error(
    `it has ${counted(found, 'row')}, but ${table.context.name} has ${counted(needed, 'row')}${offByOne ? advice : ''}${gaps ? mark : ''}`,
  );
}
