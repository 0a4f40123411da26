import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { Resvg } from '@resvg/resvg-js';
import { format, resolveConfig } from 'prettier';
import { parse, View } from 'vega';
import { compile } from 'vega-lite';
import { scoresPlot } from './plots.mjs';
import { tableOf } from './table.mjs';

const PAGE = new URL('../../../docs/experiments.md', import.meta.url);

async function draw(file, spec) {
  const labels = { labelLimit: 0 };
  const config = { font: 'DejaVu Sans', padding: 12, axis: labels, legend: labels };
  const svg = await new View(parse(compile({ ...spec, config }).spec), {
    renderer: 'none',
  }).toSVG();
  await mkdir(new URL('.', file), { recursive: true });
  await writeFile(file, new Resvg(svg, { fitTo: { mode: 'zoom', value: 1.5 } }).render().asPng());
}

/** Rewrites an experiment's table, which lies between two comments in the page, and its images. */
export async function publish(name, experiment, runs) {
  if (runs.length === 0) throw new Error(`${name} has no results to publish`);
  const page = await readFile(PAGE, 'utf8');
  const block = new RegExp(`(<!-- ${name} -->).*?(<!-- end -->)`, 's');
  if (!block.test(page)) throw new Error(`the page has no <!-- ${name} --> and <!-- end -->`);
  const text = page.replace(block, `$1\n\n${tableOf(experiment, runs)}\n\n$2`);
  await writeFile(PAGE, await format(text, { ...(await resolveConfig(PAGE)), parser: 'markdown' }));

  const pictured = runs.filter((run) => run.picture);
  const images = {
    [name]: experiment.plot && scoresPlot(experiment, runs),
    [`${name}-sets`]: experiment.picture?.draw(pictured),
  };
  for (const [stem, spec] of Object.entries(images)) {
    const path = `images/experiment-${stem}.png`;
    if (spec && page.includes(path)) await draw(new URL(path, PAGE), spec);
  }
}
