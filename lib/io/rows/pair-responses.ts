import { counted } from '../context';
import type { RawTable, Row } from '../formats/raw-table';
import type { NumberHint } from '../text/quick';

/** Batches of a table's rows, each with the rows that hold their responses. */
export async function* pairRows(
  table: RawTable,
  responses: RawTable,
  hint?: NumberHint,
): AsyncGenerator<[Row[], Row[]]> {
  if (responses === table) {
    for await (const rows of table.batches(hint)) yield [rows, rows];
    return;
  }
  const others = responses.batches()[Symbol.asyncIterator]();
  let [needed, found] = [0, 0];
  let waiting: Row[] = [];
  const pull = async () => {
    const next = await others.next();
    if (next.done) return false;
    waiting = waiting.concat(next.value);
    found += next.value.length;
    return true;
  };
  try {
    for await (const rows of table.batches(hint)) {
      needed += rows.length;
      while (found < needed && (await pull()));
      if (found >= needed) yield [rows, waiting.splice(0, rows.length)];
    }
    while (await pull()) waiting = [];
  } finally {
    await others.return?.();
  }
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
