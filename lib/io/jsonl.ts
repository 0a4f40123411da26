import { isObject } from '../errors/check';
import { show } from '../errors/failure';
import type { DataFile } from './file';
import { type Entry, openRecords } from './records';
import type { Sheet } from './sheet';
import { linesOf } from './text';

// Python writes NaN and Infinity bare. As strings, they reach the checks that name their column.
function parseLine(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return JSON.parse(
      line.replace(/"(?:[^"\\]+|\\.?)*"?|(NaN|-?Infinity)/g, (all, bare?: string) =>
        bare ? `"${bare}"` : all,
      ),
    );
  }
}

/** Opens JSON Lines: an object, a list or a value on each line. */
export function openJsonLines(file: DataFile): Promise<Sheet> {
  const { reading } = file;
  const entryOf = (line: string, at: number): Entry => {
    let value: unknown;
    try {
      value = parseLine(line);
    } catch (cause) {
      const message = `line ${at} is not one whole JSON value, as JSON Lines needs: ${show(line)}`;
      throw reading.error(message, 'ERR_BDC_DATA', cause);
    }
    if (Array.isArray(value) && isObject(value[0]) && !Array.isArray(value[0]))
      throw reading.error(
        `line ${at} is an array of records; JSON Lines has one record on each line`,
      );
    return { at, value };
  };
  return openRecords(reading, 'line', async function* () {
    for await (const { first, lines } of linesOf(file))
      yield lines.flatMap((line, i) => (line.trim() ? [entryOf(line, first + i)] : []));
  });
}
