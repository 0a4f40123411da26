import { readFile, writeFile } from 'node:fs/promises';
import { format, resolveConfig } from 'prettier';
import { tableOf } from './table.mjs';

const PAGE = new URL('../../../docs/experiments.md', import.meta.url);

/** Rewrites an experiment's table on the page, where it lies between two comments. */
export async function publish(name, experiment, runs) {
  const { published } = experiment;
  const page = await readFile(PAGE, 'utf8');
  const block = new RegExp(`(<!-- ${name} -->).*?(<!-- end -->)`, 's');
  if (!published || !block.test(page)) throw new Error(`the page has no table for ${name}`);
  const { methods = Object.keys(experiment.methods) } = published;
  const absent = methods.find((method) => !runs.some((run) => run.method === method));
  if (absent) throw new Error(`${name} has no results for ${absent}, which the page shows`);
  const text = page.replace(block, `$1\n\n${tableOf(experiment, runs, published)}\n\n$2`);
  await writeFile(PAGE, await format(text, { ...(await resolveConfig(PAGE)), parser: 'markdown' }));
}
