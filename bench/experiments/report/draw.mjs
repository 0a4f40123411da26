import { mkdir, writeFile } from 'node:fs/promises';
import { Resvg } from '@resvg/resvg-js';
import { parse, View } from 'vega';
import { compile } from 'vega-lite';
import { scoresPlot } from './plots.mjs';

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

/** Draws an experiment's scores and sets beside its results, and gives the files' paths. */
export async function drawAll(name, experiment, runs) {
  const images = {
    [name]: experiment.plot && scoresPlot(experiment, runs),
    [`${name}-sets`]: experiment.picture?.draw(runs.filter((run) => run.picture)),
  };
  const paths = [];
  for (const [stem, spec] of Object.entries(images).filter(([, own]) => own)) {
    const file = new URL(`../results/${stem}.png`, import.meta.url);
    await draw(file, spec);
    paths.push(file.pathname);
  }
  return paths;
}
