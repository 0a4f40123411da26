import type { Field } from '../data/schema/field';
import { Smallest } from '../math/ranks';
import { EDGES, type Watched, watchedIn } from '../method/drift/bins';
import type { Drift } from '../method/drift/monitor';
import type { FittedMonitor } from '../model/monitor';
import { normalised, picture, spellOnAxis } from './columns';
import { type Content, markup, rounded } from './html';

/** A p-value below this is called drift, unless the caller has a level of its own. */
export const USUAL_LEVEL = 0.05;

const [MOST_COLUMNS, MOST_LEVELS, MOST_ROWS] = [12, 8, 10];

/** A p-value, for people. Those far below what was simulated say no more than that. */
export function inChances(pValue: number): string {
  return pValue < 1e-6 ? 'p < 0.000001' : `p = ${rounded(pValue, 2)}`;
}

/** What a check found, in a sentence. */
export function conclusionOf({ pValue, rows }: Drift, level: number): string {
  const batch = rows.length === 1 ? 'The row' : `The ${rows.length.toLocaleString('en-US')} rows`;
  const [is, shows] = rows.length === 1 ? ['is', 'shows'] : ['are', 'show'];
  return `${batch} ${pValue < level ? `${is} unlike` : `${shows} no clear change from`} the reference (${inChances(pValue)}).`;
}

/** The places of a batch's oddest rows, the oddest first. */
export function oddestRows({ rows }: Drift, count = MOST_ROWS): number[] {
  const oddest = new Smallest(count);
  rows.forEach((score, row) => {
    oddest.offer(-score, row);
  });
  return oddest.items;
}

function binNames(field: Field, edges: Float64Array): string[] {
  const { type, levels = [] } = field;
  if (type === 'category') return [...levels.slice(0, -1).map(String), '(other)', '(missing)'];
  const spelt = (x: number) =>
    spellOnAxis(field, x) ??
    String(rounded(Math.abs(x) < 1e-6 * Math.abs(edges[EDGES - 1]) ? 0 : x));
  if (type === 'boolean')
    return [...Array.from(edges, (edge) => (edge < 0.75 ? 'no' : 'yes')), 'yes', '(missing)'];
  const inner = Array.from(edges.subarray(2, -1), (edge) => `to ${spelt(edge)}`);
  return ['far lower', 'lower', ...inner, 'higher', 'far higher', '(missing)'];
}

function pictureOf(
  { parts, autoencoder }: FittedMonitor,
  batch: Float64Array,
  column: Watched,
  place: number,
  pValue: number,
) {
  const { name, index, first, bins, levels } = column;
  const names = binNames(
    autoencoder.layout.fields[index],
    parts.edges.data.subarray(place * EDGES, (place + 1) * EDGES),
  );
  const all = [parts.counts, batch].map((counts) =>
    normalised(Array.from(counts.subarray(first, first + bins))),
  );
  let shown = [...names.keys()].filter((i) => all[0][i] + all[1][i] > 0);
  const change = (i: number) => Math.abs(Math.sqrt(all[0][i]) - Math.sqrt(all[1][i]));
  if (levels > 0) shown = shown.sort((a, b) => change(b) - change(a)).slice(0, MOST_LEVELS);
  const labels = shown.map((i) => names[i]);
  const ends =
    labels.length > 5 && levels === 0
      ? [0, labels.length >> 1, labels.length - 1].map((i) => labels[i])
      : undefined;
  const shares = all.map((own) => shown.map((i) => own[i]));
  return picture({ name, bins: labels, shares, ends }, inChances(pValue), ['reference', 'batch']);
}

/** Whether a batch has drifted, its columns beside the reference's, and its oddest rows. */
export function driftSections(
  monitor: FittedMonitor,
  drift: Drift & { counts: Float64Array },
  level = USUAL_LEVEL,
): Content {
  const watched = watchedIn(monitor.autoencoder.layout);
  const pictures = drift.columns.slice(0, MOST_COLUMNS).map(({ index, pValue }) => {
    const place = watched.findIndex((column) => column.index === index);
    return pictureOf(monitor, drift.counts, watched[place], place, pValue);
  });
  const { largestBatch } = monitor;
  const cautious =
    drift.rows.length > largestBatch
      ? `The reference is enough for ${largestBatch.toLocaleString('en-US')} rows at a time, so this p-value is a cautious one.`
      : '';
  const rows = oddestRows(drift).map(
    (row) => markup`<tr><th>${row}</th><td>${rounded(drift.rows[row])}</td></tr>`,
  );
  return [
    markup`<section class="wide" id="verdict"><h2>Against the reference</h2>
<p class="verdict"><b>${conclusionOf(drift, level)}</b></p>
<p>p is the chance of so large a difference if nothing has changed and the rows are independent. It does not say how much a change matters. ${cautious}</p></section>`,
    markup`<section class="wide" id="columns"><h2>Columns</h2>
<p>The most changed first. <b class="data">Wide bars</b> are the reference, and <b class="set">narrow bars</b> the batch. A number's bins are the reference's own quantiles. Each p allows for the number of columns.</p>
<div class="columns">${pictures}</div></section>`,
    markup`<section id="rows"><h2>The oddest rows</h2>
<table><tr><th>Row, from 0</th><th>Score</th></tr>${rows}</table>
<p>A row's score is higher where the reference is thinner.</p></section><section></section>`,
  ];
}
