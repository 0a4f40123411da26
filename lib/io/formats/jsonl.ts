import { isObject } from '../../errors/check';
import { show } from '../../errors/failure';
import type { DataFile } from '../data-file';
import { filledLines } from '../text/lines';
import { limitDepth, parseJson } from './json/parse';
import type { RawTable } from './raw-table';
import { batchesOfValues, type NumberedRecord, openRecords } from './records';

/** Opens JSON Lines: an object, a list or a value on each line. */
export function openJsonl(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const recordOf = (line: string, at: number): NumberedRecord => {
    let value: unknown;
    limitDepth(line, context);
    try {
      value = parseJson(line);
    } catch (cause) {
      const message = `line ${at} is not one whole JSON value, as JSON Lines needs: ${show(line)}`;
      throw context.error(message, 'ERR_BDC_DATA', cause);
    }
    if (Array.isArray(value) && isObject(value[0]) && !Array.isArray(value[0]))
      throw context.error(
        `line ${at} is an array of records; JSON Lines has one record on each line`,
      );
    return { at, value, text: line, record: line };
  };
  return openRecords(context, 'line', async function* () {
    for await (const lines of filledLines(file))
      yield* batchesOfValues(lines.map(({ at, text }) => recordOf(text, at)));
  });
}
