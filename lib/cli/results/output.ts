import { writeAtomically } from '../../device/node/files';
import { counted, outOfRange } from '../../errors/failure';
import { print, printAll } from '../terminal';
import { toParquet } from './parquet';
import type { Part } from './parts';
import { toJsonRecords } from './record-files';
import { rowCount, toColumns, toCsv, toJson, toNpy } from './writers';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A file that a command writes. */
export type Output = [path: string, content: Iterable<string | Uint8Array>];

/**
 * Writes all of some files or none, and gives their paths. At any other time a signal may simply end the
 * process; here it first lets the drafts be removed.
 */
export async function writeOutputs(outputs: Output[]): Promise<string[]> {
  let caught: NodeJS.Signals | undefined;
  const hold = (signal: NodeJS.Signals) => (caught = signal);
  function* untilCaught(content: Output[1]) {
    for (const piece of content) {
      if (caught) throw new Error(`stopped by ${caught}`);
      yield piece;
    }
  }
  for (const signal of SIGNALS) process.on(signal, hold);
  try {
    await writeAtomically(outputs.map(([path, content]) => [path, untilCaught(content)]));
    return outputs.map(([path]) => path);
  } finally {
    for (const signal of SIGNALS) process.off(signal, hold);
    // Windows can hear of a hang-up, but not send one.
    if (caught) process.kill(process.pid, process.platform === 'win32' ? 'SIGINT' : caught);
  }
}

/** Whether a path is that of an NPY file. */
export const isNpy = (out = ''): boolean => /\.npy$/i.test(out);

/** The path of the NPY file that has another part of a result. */
export const beside = (out: string, key: string) => `${out.slice(0, -4)}.${key}.npy`;

/** The files that `--out` may write, given the keys that the parts after the first may have. */
export function outputPaths(out: string | undefined, keys: readonly string[]): string[] {
  if (out === undefined || out === '-') return [];
  if (isNpy(out)) return [out, ...keys.map((key) => beside(out, key))];
  if (/\.(csv|json|parquet)$/i.test(out)) return [out];
  const expected = 'a path that ends in .csv, .json, .parquet or .npy, or - for standard output';
  throw outOfRange('out', expected, out);
}

/** Parts as one CSV, JSON or Parquet file, or as an NPY file each. */
export async function outputsOf(out: string, parts: Part[]): Promise<Output[]> {
  if (isNpy(out))
    return parts.map((part, i) => [i === 0 ? out : beside(out, part.key), toNpy(part)]);
  if (/\.parquet$/i.test(out)) return [[out, [await toParquet(toColumns(parts))]]];
  return [[out, /\.json$/i.test(out) ? toJsonRecords(toColumns(parts)) : toCsv(parts)]];
}

/** Prints parts as CSV, or as JSON with some other fields. */
export async function printParts(parts: Part[], json?: boolean, fields = {}): Promise<void> {
  const columns = parts[0].key === 'points' ? parts[0].names : undefined;
  await printAll(json ? toJson(parts, { ...fields, columns }) : toCsv(parts));
}

/** The flags that say where a table goes. */
export interface OutputFlags {
  out?: string;
  json?: boolean;
}

/** Prints a command's table, or with `--out`, writes it and says so. */
export async function deliver(
  parts: Part[],
  { out, json }: OutputFlags,
  fields = {},
): Promise<void> {
  if (out === undefined || out === '-') return printParts(parts, json, fields);
  const rows = rowCount(...parts);
  const files = await writeOutputs(await outputsOf(out, parts));
  print(json, { rows, ...fields, files }, `Wrote ${counted(rows, 'row')} to ${files.join(', ')}`);
}
