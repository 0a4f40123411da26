import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { Resvg } from '@resvg/resvg-js';
import { format, resolveConfig } from 'prettier';
import { parse, View } from 'vega';
import { compile } from 'vega-lite';
import { scoresPlot } from './plots.mjs';
import { tableOf } from './table.mjs';

const PAGE = new URL('../../../docs/experiments.md', import.meta.url);

/** Draws a Vega-Lite plot as a PNG file. */
export async function draw(file, spec) {
  const labels = { labelLimit: 0 };
  const config = { font: 'DejaVu Sans', padding: 12, axis: labels, legend: labels };
  const svg = await new View(parse(compile({ ...spec, config }).spec), {
    renderer: 'none',
  }).toSVG();
  await mkdir(new URL('.', file), { recursive: true });
  await writeFile(file, new Resvg(svg, { fitTo: { mode: 'zoom', value: 1.5 } }).render().asPng());
}

/** Rewrites those of an experiment's tables and images that the page has. A table lies between two comments. */
export async function publish(name, experiment, runs) {
  if (runs.length === 0) throw new Error(`${name} has no results to publish`);
  let page = await readFile(PAGE, 'utf8');
  for (const [mark, shown] of Object.entries(experiment.tables ?? { [name]: {} })) {
    const block = new RegExp(`(<!-- ${mark} -->).*?(<!-- end -->)`, 's');
    if (!block.test(page)) continue;
    const absent = shown.methods?.find((method) => !runs.some((run) => run.method === method));
    if (absent) throw new Error(`${name} has no results for ${absent}, which the page shows`);
    page = page.replace(block, `$1\n\n${tableOf(experiment, runs, shown)}\n\n$2`);
  }
  await writeFile(PAGE, await format(page, { ...(await resolveConfig(PAGE)), parser: 'markdown' }));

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
