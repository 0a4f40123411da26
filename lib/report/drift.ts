import { clamp } from '../data/arithmetic';
import { spellOnAxis } from '../data/schema/cells/spell';
import { grouped } from '../errors/failure';
import { EDGES, type WatchedColumn } from '../method/drift/columns/bins';
import { type DriftEntry, entriesOf } from '../method/drift/entries';
import type { Drift } from '../method/drift/monitor';
import type { DriftWithCounts, FittedMonitor } from '../model/monitor';
import { normalised, picture } from './columns';
import { type Content, markup, rounded } from './html';
import { notesList } from './summary';

/** A p-value below this is called drift, unless the caller has a level of its own. */
export const USUAL_LEVEL = 0.05;

const [MOST_COLUMNS, MOST_LEVELS, MOST_ROWS] = [12, 8, 10];

/** A p-value, for people. Those far below what was simulated say no more than that. */
export function inChances(pValue: number): string {
  return pValue < 1e-6 ? 'p < 0.000001' : `p = ${rounded(pValue, 2)}`;
}

/** What a check found, in a sentence. */
export function conclusionOf({ pValue, rows }: Drift, level: number): string {
  const batch = rows.length === 1 ? 'The row' : `The ${grouped(rows.length)} rows`;
  const [is, shows] = rows.length === 1 ? ['is', 'shows'] : ['are', 'show'];
  return `${batch} ${pValue < level ? `${is} unlike` : `${shows} no clear change from`} the reference (${inChances(pValue)}).`;
}

/** A check's columns as people are shown them. A nameless matrix whose columns share a scale is one vector. */
export function entriesIn(
  { autoencoder: { parts } }: FittedMonitor,
  { columns }: Drift,
  level: number,
): DriftEntry[] {
  const isVector =
    parts.settings.scaling === 'shared' && columns.every(({ name }) => /^x?\d+$/.test(name));
  return entriesOf(columns, level, isVector ? 'the row' : undefined);
}

function binNames({ kind, field }: WatchedColumn, edges: Float64Array): string[] {
  const { type, levels = [] } = field;
  if (kind === 'blank') return ['present', '(missing)'];
  if (type === 'category') return [...levels.slice(0, -1).map(String), '(other)', '(missing)'];
  const digits = clamp(
    Math.ceil(Math.log10(Math.abs(edges[1]) / (edges[EDGES - 2] - edges[1]) || 1)) + 2,
    3,
    12,
  );
  const spelt = (x: number) =>
    spellOnAxis(field, x) ??
    String(rounded(Math.abs(x) < 1e-6 * Math.abs(edges[EDGES - 1]) ? 0 : x, digits));
  if (type === 'boolean')
    return [...Array.from(edges, (edge) => (edge < 0.75 ? 'no' : 'yes')), 'yes', '(missing)'];
  const inner = Array.from(edges.subarray(2, -1), (edge) => `to ${spelt(edge)}`);
  return ['far lower', 'lower', ...inner, 'higher', 'far higher', '(missing)'];
}

function pictureOf(
  { parts }: FittedMonitor,
  batch: Float64Array,
  column: WatchedColumn,
  place: number,
  pValue: number,
) {
  const { field, first, bins, levels } = column;
  const names = binNames(column, parts.edges.data.subarray(place * EDGES, (place + 1) * EDGES));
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
  const shares = all.map((side) => shown.map((i) => side[i]));
  return picture({ name: field.name, bins: labels, shares, ends }, inChances(pValue), [
    'reference',
    'batch',
  ]);
}

/** Whether a batch has drifted, what has changed and by how much, and the rows that show it. */
export function driftSections(
  monitor: FittedMonitor,
  drift: DriftWithCounts,
  level = USUAL_LEVEL,
): Content {
  const { watched } = drift;
  const entries = entriesIn(monitor, drift, level);
  const pictures = entries
    .filter(({ items }) => items === 1)
    .slice(0, MOST_COLUMNS)
    .map(({ index, pValue }) => {
      const place = watched.findIndex((column) => column.index === index);
      return pictureOf(monitor, drift.counts, watched[place], place, pValue);
    });
  const changes = entries
    .filter(({ pValue }) => pValue < level && drift.pValue < level)
    .slice(0, MOST_COLUMNS)
    .map(
      ({ name, summary, size, pValue }) =>
        markup`<tr><th><b>${name}</b>: ${summary}</th><td>${size.toFixed(2)}</td><td>${inChances(pValue)}</td></tr>`,
    );
  const { largestBatch, notes } = monitor;
  const cautious =
    drift.rows.length > largestBatch
      ? `The reference is enough for ${grouped(largestBatch)} rows at a time, so this p-value is a cautious one.`
      : '';
  return [
    markup`<section class="wide" id="verdict"><h2>Against the reference</h2>
<p class="verdict"><b>${conclusionOf(drift, level)}</b></p>
${changes.length > 0 ? markup`<table id="changes"><tr><th>What changed</th><th>Size</th><th></th></tr>${changes}</table>` : []}
<p>A size is from 0 to 1: about the share of rows that would have to change. p is the chance of so large a difference if nothing has changed. ${cautious}</p></section>`,
    notesList(notes),
    pictures.length === 0
      ? []
      : markup`<section class="wide" id="columns"><h2>Columns</h2>
<p>The most changed first. <b class="data">Wide bars</b> are the reference, and <b class="set">narrow bars</b> the batch. A number's bins are the reference's own quantiles. Each p allows for the number of columns.</p>
<div class="columns">${pictures}</div></section>`,
    drift.pValue >= level
      ? []
      : markup`<section id="rows"><h2>Rows that show what is new</h2>
<p>Counted from 0, the best first: ${drift.examples.slice(0, MOST_ROWS).join(', ')}.</p></section><section></section>`,
  ];
}
