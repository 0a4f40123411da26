// The command line and the Markdown output that both benchmarks share.
import { readFile, writeFile } from 'node:fs/promises';
import { cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { format } from 'prettier';

const PAGE = new URL('../../docs/performance.md', import.meta.url);
const [loadAtStart] = loadavg();

/** The options given, and `wanted`, which says whether a case was named in full or by its start, or is `published` with --write. */
export function readCommandLine(names, options, published = /./) {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { device: { type: 'string', default: 'cpu' }, write: { type: 'boolean' }, ...options },
  });
  const unknown = positionals.find((start) => !names.some((name) => name.startsWith(start)));
  if (unknown)
    throw new RangeError(`a case must be one of ${names.join(', ')}; received ${unknown}`);
  if (values.write && positionals.length > 0) throw new RangeError('--write chooses its own cases');
  const wanted = (name) =>
    positionals.some((x) => name.startsWith(x)) ||
    (positionals.length === 0 && (!values.write || published.test(name)));
  return { ...values, wanted };
}

/** A number to three significant digits. */
export const figure = (x) => x.toLocaleString('en', { maximumSignificantDigits: 3 });

/** A summary of samples, in a unit. */
export const withSpread = ({ median, spread }, unit) =>
  `${figure(median)} ${unit} ± ${(100 * spread).toFixed(0)}%`;

/** A Markdown table. Rows may be short. */
export function table(header, rows) {
  const line = (cells) => `| ${header.map((_, i) => cells[i] ?? '').join(' | ')} |`;
  return [header, header.map(() => '---'), ...rows].map(line).join('\n');
}

/** Prints blocks of Markdown, and with `write` puts them between a section's marks in the docs. */
export async function publish(section, blocks, { write, device, threads }) {
  const machine = `${cpus()[0].model}, ${threads} threads, Node ${process.versions.node}`;
  const load = `The load average at the start was ${loadAtStart.toFixed(1)}.`;
  const text = [`Measured on ${machine}, device \`${device}\`. ${load}`, ...blocks].join('\n\n');
  console.log(await format(text, { parser: 'markdown' }));
  if (!write) return;
  const between = new RegExp(`(?<=<!-- ${section} -->).*(?=<!-- /${section} -->)`, 's');
  const page = (await readFile(PAGE, 'utf8')).replace(between, () => `\n\n${text}\n\n`);
  await writeFile(
    PAGE,
    await format(page, { parser: 'markdown', embeddedLanguageFormatting: 'off' }),
  );
}
