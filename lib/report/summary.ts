import { isObject } from '../errors/check';
import { grouped } from '../errors/failure';
import type { CoresetEvaluation } from '../method/coreset/score';
import type { Evaluation, Scores } from '../method/evaluate/scores';
import type { Compression } from '../model/compression';
import type { Settings } from '../plan/settings';
import { type Content, type Html, markup, rounded } from './html';

/** A size in bytes, for people. */
export function inBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(rounded(bytes)) / 3), 4);
  return `${rounded(bytes / 1000 ** power)} ${['bytes', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/** How many times fewer numbers a compression's points are than its data's. */
export function ratioOf({ settings }: Compression, rows: number, columns: number): number {
  return (rows * columns) / (settings.size * settings.dimensions);
}

/** A ratio, for people. */
export function inTimes(ratio: number): string {
  return grouped(ratio < 100 ? rounded(ratio) : Math.round(ratio));
}

/** The compression ratio, without the autoencoder and with it, and p beside the data's own dimension. */
export async function sizes(
  compression: Compression,
  rows: number,
  columns: number,
  intrinsic: number,
): Promise<Html> {
  const { size, dimensions } = compression.settings;
  const before = 4 * rows * columns;
  const saved = (await compression.toBytes()).length;
  const gain = saved < before ? `${inTimes(before / saved)} times smaller than` : 'no smaller than';
  return markup`<section><h2>Size</h2>
<p class="ratio"><strong>${inTimes(ratioOf(compression, rows, columns))}</strong> times fewer numbers</p>
<table>
<tr><th></th><th>Rows</th><th>Columns</th><th>As float32</th></tr>
<tr><th>Data</th><td>${grouped(rows)}</td><td>${grouped(columns)}</td><td>${inBytes(before)}</td></tr>
<tr><th>Set</th><td>${grouped(size)}</td><td>${grouped(dimensions)}</td><td>${inBytes(4 * size * dimensions)}</td></tr>
</table>
<p>Saved with its autoencoder, the set takes ${inBytes(saved)}, which is ${gain} the data.</p>
<p id="dimension">The data's intrinsic dimension is about ${rounded(intrinsic, 2)}, and the latent space has ${dimensions}.</p></section>`;
}

/** For each MMD: its name, what it compares, the set's score, and that of random rows with all their columns. */
export function scoreRows(evaluation: Evaluation): string[][] {
  const score = (pick: (scores: Scores) => number) => {
    const errors = evaluation.standardErrors;
    return pick(evaluation).toPrecision(3) + (errors ? ` ± ${pick(errors).toPrecision(1)}` : '');
  };
  // Random rows have no autoencoder, so all that they lose is to being few.
  return [
    ['RMMD', 'lost to the autoencoder', score((all) => all.rmmd), ''],
    ['EMMD', 'lost to having few points', score((all) => all.emmd), ''],
    ['DMMD', 'lost in all', score((all) => all.dmmd), score((all) => all.randomRows.dmmd)],
  ];
}

/** The three MMDs beside that of random rows, and what they mean. */
export function fidelity(evaluation: Evaluation, joint: boolean): Html {
  const { standardErrors } = evaluation;
  const rows = scoreRows(evaluation).map(
    ([name, meaning, ours, rival]) =>
      markup`<tr><th><b>${name}</b> ${meaning}</th><td>${ours}</td><td>${rival}</td></tr>`,
  );
  return markup`<section><h2>Fidelity</h2>
<table id="scores"><tr><th></th><th>This set</th><th>Random rows</th></tr>${rows}</table>
<p>An MMD is a distance between two distributions${joint ? ', here of rows with their responses' : ''}: 0 means that they
match, and lower is better.  EMMD has a kernel of its own, so the three do not add up.
${standardErrors ? 'The scores are estimates, shown with their standard errors.' : ''}</p></section>`;
}

/** For each of a coreset's scores: what it is, and its value for the coreset and for random rows. */
export function coresetScoreRows({ randomRows, ...ours }: CoresetEvaluation): string[][] {
  const titles = {
    mmd: 'distance from the data (MMD)',
    means: "error of the columns' means, in deviations",
  };
  return (['mmd', 'means'] as const).map((key) => [
    titles[key],
    ...[ours, randomRows].map((scores) => scores[key].toPrecision(3)),
  ]);
}

/** A coreset's scores beside those of random rows. */
export function coresetFidelity(evaluation: CoresetEvaluation, size: number, rows: number): Html {
  const lines = coresetScoreRows(evaluation).map(
    ([title, ours, rival]) => markup`<tr><th>${title}</th><td>${ours}</td><td>${rival}</td></tr>`,
  );
  return markup`<section><h2>Fidelity</h2>
<table id="scores"><tr><th></th><th>These rows</th><th>Random rows</th></tr>${lines}</table>
<p>The coreset has ${grouped(size)} of ${grouped(rows)} rows. Lower is better, and 0 is a perfect match.</p></section>`;
}

/** What a result has to say of itself, if anything. */
export function notesList(notes: readonly string[]): Content {
  if (notes.length === 0) return [];
  const items = notes.map(
    (note) => markup`<li>${note.replace(/^./, (letter) => letter.toUpperCase())}.</li>`,
  );
  return markup`<section class="wide"><h2>Notes</h2><ul id="notes">${items}</ul></section>`;
}

/** A setting on one line. */
export function inWords(setting: unknown): string {
  if (typeof setting === 'number')
    return String(Number.isInteger(setting) ? setting : rounded(setting, 4));
  if (Array.isArray(setting)) return setting.map(inWords).join(' ');
  if (!isObject(setting)) return String(setting);
  return Object.entries(setting)
    .sort(([a], [b]) => Number(b === 'type') - Number(a === 'type'))
    .map(([key, value]) => (key === 'type' ? inWords(value) : `${key} ${inWords(value)}`))
    .join(', ');
}

/** Every choice that went into the compression. */
export function settingsList(settings: Settings): Html {
  const items = Object.entries(settings).map(
    ([key, value]) => markup`<dt>${key}</dt><dd>${inWords(value)}</dd>`,
  );
  return markup`<section class="wide"><h2>Settings</h2><dl>${items}</dl></section>`;
}
