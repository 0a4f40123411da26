import { getSystemErrorMap } from 'node:util';
import { isObject } from '../errors/check';
import { flagOf, withoutRepeats } from '../io/context';

/** Text from a file, made harmless to a terminal and kept to one line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}+/gu, ' ');
}

/** Writes a line that is no part of the result. */
export function tell(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

/** Tells, once, of something that was left out, filled in or retyped. */
export const note = withoutRepeats((message) => {
  tell(`note: ${withFlags(message)}`);
});

/** Lines of a result, in columns. */
export function tabulate(rows: readonly (readonly string[])[]): string {
  const widthOf = (column: number) =>
    Math.max(...rows.map((row) => (column < row.length - 1 ? row[column].length : 0)));
  const line = (row: readonly string[]) =>
    row.map((cell, column) => cell.padEnd(widthOf(column))).join('  ');
  return rows.map((row) => printable(line(row).trimEnd())).join('\n');
}

// A terminal would obey the codes in a file's cells. These escapes are JSON's own.
function forOutput(text: string): string {
  if (!process.stdout.isTTY) return text;
  return text.replace(
    /(?![\t\n])\p{Cc}/gu,
    (code) => `\\u${code.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The line that names the files that were written, if there are any. */
export function wrote(files: readonly string[]): string[] {
  return files.length > 0 ? [`Wrote ${printable(files.join(', '))}`] : [];
}

/** Prints a result as JSON, or as lines for people. */
export function print(json: boolean | undefined, value: unknown, ...lines: string[]): void {
  process.stdout.write(forOutput(`${json ? JSON.stringify(value) : lines.join('\n')}\n`));
}

/** Prints a long result piece by piece, for as long as anything reads it. */
export async function printAll(pieces: Iterable<string | Uint8Array>): Promise<void> {
  for (const piece of pieces) {
    const text = typeof piece === 'string' ? forOutput(piece) : piece;
    if (await new Promise((resolve) => process.stdout.write(text, resolve))) return;
  }
}

// Advice from the library, with the options that it names written as flags.
function withFlags(advice: string): string {
  return advice
    .replace(/\b(use|try) (scaling|dimensions): '(\w+)'/g, '$1 --$2 $3')
    .replace('the option types', '--type NAME=TYPE')
    .replace('configure({ memory })', '--memory');
}

/** An error's message, with the library's options called by their flags. */
export function explain(error: unknown): string {
  if (!isObject(error)) return String(error);
  const { errno, path, code, message } = error;
  const reason = typeof errno === 'number' && getSystemErrorMap().get(errno)?.[1];
  if (reason && typeof path === 'string') return `${path}: ${reason}`;
  const text = withFlags(String(message)).replace(
    /\b(autoencoder|method)\.(learningRate|epochs)\b/,
    flagOf,
  );
  if (code !== 'ERR_BDC_ARGUMENT') return text;
  return text
    .replace(/^unknown key '(\w+)' in (autoencoder|method);.*/, (_, key: string, owner: string) => {
      return `${flagOf(`${owner}.${key}`)} does not apply to this --${owner}`;
    })
    .replace(/^\w[\w.[\]]*(?= must be | needs data )/, flagOf);
}
