import { clamp, sumOf } from '../data/arithmetic';
import { spellOnAxis } from '../data/schema/cells/spell';
import { validValue } from '../data/schema/encoding/decode';
import { type Field, type Layout } from '../data/schema/field';
import { namesOf, placedFields } from '../data/schema/layout';
import { yieldToEventLoop } from '../device/event-loop';
import type { Floats, Matrix } from '../device/tensor';
import { type Html, markup, rounded } from './html';

/** Rows of numbers, with a weight for each. */
export interface Weighted {
  points: Matrix<Floats>;
  weights: ArrayLike<number>;
}

/** One column's shares in the data and in the set, bin by bin. */
interface ColumnComparison {
  name: string;
  bins: string[];
  shares: number[][];
  /** The greatest share of the rows that any threshold, or any group of categories, gets wrong. */
  gap: number;
  /** What is written under the first bin and the last, if the bins are in order. */
  ends?: string[];
}

const [BINS, MOST_SHOWN, MOST_LEVELS] = [14, 12, 8];

/** Masses as shares. */
export function normalised(masses: number[]): number[] {
  const total = sumOf(masses) || 1;
  return masses.map((mass) => mass / total);
}

function ofLevels(name: string, bins: string[], masses: number[][]): ColumnComparison {
  const all = masses.map((side) => normalised(side.map((mass) => Math.max(mass, 0))));
  const gap = sumOf(all[0].map((share, i) => Math.abs(share - all[1][i]))) / 2;
  const shown = [...bins.keys()].sort((a, b) => all[0][b] - all[0][a]).slice(0, MOST_LEVELS);
  return {
    name,
    gap,
    bins: shown.map((i) => bins[i]),
    shares: all.map((side) => shown.map((i) => side[i])),
  };
}

// The outer bins also hold all that lies beyond them.
function ofNumbers(field: Field, sides: { value: number; weight: number }[][]): ColumnComparison {
  const { name, type } = field;
  const sorted = Float64Array.from(sides[0], ({ value }) => value).sort();
  const [low, high] = [0.005, 0.995].map(
    (share) => sorted.at(Math.floor(share * sorted.length)) ?? 0,
  );
  const whole = type === 'integer' || type === 'boolean';
  const step = whole ? Math.ceil((high - low + 1) / BINS) : (high - low) / BINS || 1;
  const [first, count] = whole ? [low - 0.5, Math.ceil((high - low + 1) / step)] : [low, BINS];
  const shares = sides.map((side) => {
    const masses = new Array<number>(count).fill(0);
    for (const { value, weight } of side)
      masses[clamp(Math.floor((value - first) / step), 0, count - 1)] += weight;
    return normalised(masses);
  });
  let behind = 0;
  const gap = Math.max(...shares[0].map((share, i) => Math.abs((behind += share - shares[1][i]))));
  const spelt = (x: number) => {
    return type === 'boolean'
      ? String(validValue(field, x))
      : (spellOnAxis(field, x) ?? String(whole ? x : rounded(x)));
  };
  const bins = shares[0].map((_, i) => `from ${spelt(low + i * step)}`);
  return { name, bins, shares, gap, ends: [low, high].map(spelt) };
}

function comparisonOf(field: Field, at: number, both: Weighted[]): ColumnComparison {
  const cellsOf = ({ points: { data, shape }, weights }: Weighted, j: number) =>
    Array.from(weights, (weight, row) => ({ value: data[row * shape[1] + j], weight }));
  if (field.type === 'category') {
    const bins = namesOf(field).map((name) => name.slice(field.name.length + 1));
    const massOf = (side: Weighted, j: number) =>
      sumOf(cellsOf(side, j).map(({ value, weight }) => value * weight));
    return ofLevels(
      field.name,
      bins,
      both.map((side) => bins.map((_, i) => massOf(side, at + i))),
    );
  }
  const present = (side: Weighted) => {
    const gaps = field.marked ? cellsOf(side, at + 1) : undefined;
    return cellsOf(side, at).filter((_, row) => !gaps || gaps[row].value < 0.5);
  };
  return ofNumbers(field, both.map(present));
}

const percent = (share: number) => `${share < 5e-5 ? 0 : rounded(100 * share, 2)}%`;

/** One column's shares on two `sides`. The first's are filled bars, and the second's are narrower ones in front. */
export function picture(
  { name, bins, shares, ends }: Omit<ColumnComparison, 'gap'>,
  remark: string,
  sides = ['data', 'set'],
): Html {
  const top = Math.max(...shares.flat()) || 1;
  const bars = bins.map(
    (bin, i) =>
      markup`<span title="${bin}: ${percent(shares[0][i])} of the ${sides[0]}, ${percent(shares[1][i])} of the ${sides[1]}">${shares.map(
        (side) => markup`<i style="height:${rounded((100 * side[i]) / top)}%"></i>`,
      )}</span>`,
  );
  return markup`<div class="column"><h3>${name} <small>${remark}</small></h3><div class="bars">${bars}</div>
<div class="${ends ? 'ends' : 'levels'}">${(ends ?? bins).map((text) => markup`<span>${text}</span>`)}</div></div>`;
}

const KEY = markup`<b class="data">Wide bars</b> are the data, and <b class="set">narrow bars</b> the set.`;

/** Each column's distribution in a sample of the data and in the set, the worst first. */
export async function columnCharts(layout: Layout, data: Weighted, set: Weighted): Promise<Html> {
  const all: ColumnComparison[] = [];
  for (const { field, at } of placedFields(layout)) {
    all.push(comparisonOf(field, at, [data, set]));
    await yieldToEventLoop();
  }
  const shown = all.sort((a, b) => b.gap - a.gap).slice(0, MOST_SHOWN);
  const which =
    all.length > shown.length ? `The ${shown.length} worst of ${all.length}` : 'The worst first';
  return markup`<section class="wide" id="columns"><h2>Columns</h2>
<p>${which}. ${KEY} "Off by" is the most that the two differ by in their share of rows below some value, or in some group of categories.</p>
<div class="columns">${shown.map((column) => picture(column, `off by ${percent(column.gap)}`))}</div></section>`;
}

/** Labels, with a weight for each if they have any. */
interface Labelled {
  labels: ArrayLike<unknown>;
  weights?: ArrayLike<number>;
}

/** The classes' shares of all the data and of the set. */
export function classShares(data: Labelled, set: Labelled): Html {
  const [all, inSet] = [data, set].map(({ labels, weights }) => {
    const masses = new Map<unknown, number>();
    for (let row = 0; row < labels.length; row++)
      if (labels[row] !== null)
        masses.set(labels[row], (masses.get(labels[row]) ?? 0) + (weights?.[row] ?? 1));
    const total = sumOf(masses.values());
    return new Map([...masses].map(([label, mass]) => [label, mass / total]));
  });
  const largest = [...all].sort((a, b) => b[1] - a[1]).slice(0, MOST_SHOWN);
  const rows = largest.map(([label, share]) => {
    const count = Array.prototype.filter.call(set.labels, (other) => other === label).length;
    return markup`<tr><th>${String(label)}</th><td>${percent(share)}</td><td>${percent(inSet.get(label) ?? 0)}</td><td>${count}</td></tr>`;
  });
  return markup`<section id="classes"><h2>Classes</h2>
<table><tr><th>${all.size > largest.length ? `The ${largest.length} largest of ${all.size}` : ''}</th><th>Of the data</th><th>Of the set's weight</th><th>Its rows</th></tr>${rows}</table></section>`;
}
