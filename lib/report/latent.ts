import { fitAutoencoder } from '../api/compress';
import { sortClasses } from '../data/labels';
import type { Matrix } from '../device/tensor';
import { grouped } from '../errors/failure';
import { Random } from '../math/random';
import type { Compression } from '../model/compression';
import type { RunOptions } from '../plan/run';
import { chart, type Html, markup, rounded } from './html';
import type { DataSample } from './sample';

const CLASS_COLOURS =
  '#4269d0 #efb118 #ff725c #6cc5b0 #3ca951 #ff8ab7 #a463f2 #97bbf5 #9c6b4e #30343b'.split(' ');
const TARGET_COLOURS = '#440154 #3b528b #21918c #5ec962 #e3c800'.split(' ');
const GREY = '#9498a0';
const OTHERS = { name: 'others', colour: GREY };
const MOST_POINTS = 5000;

/** Named colours, and the one that each row of the sample and each point of the set has. */
interface Colouring {
  groups: { name: string; colour: string }[];
  sample?: number[];
  set?: number[];
  legend: string;
}

function byLabel({ labels = [], weights }: Compression, sample: DataSample): Colouring {
  const shares = new Map(labels.map((label) => [label, 0]));
  for (const [i, label] of labels.entries())
    shares.set(label, (shares.get(label) ?? 0) + weights[i]);
  const largest = [...shares].sort((a, b) => b[1] - a[1]).slice(0, CLASS_COLOURS.length);
  const classes: unknown[] = sortClasses(largest.map(([label]) => label));
  const groupOf = (label: unknown) =>
    classes.includes(label) ? classes.indexOf(label) : classes.length;
  const groups = classes.map((label, i) => ({
    name: String(label).slice(0, 40),
    colour: CLASS_COLOURS[i],
  }));
  return {
    groups: [...groups, OTHERS],
    sample: sample.labels?.map(groupOf),
    set: labels.map(groupOf),
    legend: ', coloured by label',
  };
}

function byTarget(
  { data, shape: [size, width] }: Matrix<Float64Array>,
  sample: DataSample,
): Colouring {
  const values = Array.from({ length: size }, (_, i) => data[i * width]);
  const sorted = values
    .concat(sample.targets?.filter((target) => target !== null) ?? [])
    .sort((a, b) => a - b);
  const fifths = [1, 2, 3, 4].map((fifth) => sorted[Math.floor((fifth * sorted.length) / 5)]);
  const edges = [...new Set(fifths)];
  const groupOf = (target: number | null) =>
    target === null ? edges.length + 1 : edges.filter((edge) => target > edge).length;
  const names = [
    ...edges.map((edge) => `up to ${rounded(edge, 4)}`),
    `over ${rounded(fifths[3], 4)}`,
  ];
  return {
    groups: [
      ...names.map((name, i) => ({
        name,
        colour: TARGET_COLOURS[Math.round((4 * i) / edges.length)],
      })),
      OTHERS,
    ],
    sample: sample.targets?.map(groupOf),
    set: values.map(groupOf),
    legend: `, coloured by ${width > 1 ? 'the first ' : ''}target`,
  };
}

/** The set over a sample of the data, on the plane of the latent space along which the data varies most. */
export async function latentChart(
  compression: Compression,
  sample: DataSample,
  run: RunOptions,
): Promise<Html> {
  const { dimensions, size, seed } = compression.settings;
  let below = await compression.encode(sample.points, run);
  let above = compression.points;
  if (dimensions > 2) {
    const autoencoder = { type: 'linear', init: 'pca', epochs: 0 } as const;
    const plane = await fitAutoencoder(below, {
      dimensions: 2,
      scaling: 'shared',
      autoencoder,
      ...run,
    });
    [below, above] = [await plane.encode(below), await plane.encode(above)];
  }

  let colouring: Colouring = { groups: [{ name: 'set', colour: CLASS_COLOURS[0] }], legend: '' };
  if (compression.labels) colouring = byLabel(compression, sample);
  if (compression.targets) colouring = byTarget(compression.targets, sample);
  const { groups, legend } = colouring;
  const random = new Random(seed, 'scatter');
  const scatter = (
    { data, shape: [rows, width] }: Matrix,
    groupOf: number[] | undefined,
    group: number,
  ) =>
    Array.from(new Random(seed, 'shown').subset(rows, MOST_POINTS))
      .filter((i) => (groupOf?.[i] ?? group) === group)
      .map((i) => ({
        x: rounded(data[i * width], 6),
        y: rounded(width > 1 ? data[2 * i + 1] : random.uniform(), 6),
      }));

  // The page leaves whatever has an `order` out of the legend.
  const points = groups.map(({ name, colour }, group) => ({
    label: name,
    data: scatter(above, colouring.set, group),
    backgroundColor: colour,
    borderColor: '#1d2530',
    borderWidth: 1,
    pointRadius: size > 500 ? 3 : 5,
  }));
  const rows = (colouring.sample ? groups : [{ name: 'data', colour: GREY }]).map(
    ({ name, colour }, group) => ({
      label: name,
      data: scatter(below, colouring.sample, group),
      backgroundColor: `${colour}66`,
      borderWidth: 0,
      pointRadius: 2,
      order: 1,
    }),
  );
  const axes = dimensions > 2 ? 'principal component' : 'latent coordinate';
  const figure = chart('The set over a sample of the data, in the latent space', {
    type: 'scatter',
    data: { datasets: [...points, ...rows].filter(({ data }) => data.length > 0) },
    options: {
      plugins: {
        legend: { display: groups.length > 1, labels: { usePointStyle: true, boxHeight: 8 } },
      },
      scales: {
        x: { title: { display: true, text: `${axes} 1` } },
        y: { display: dimensions > 1, title: { display: true, text: `${axes} 2` } },
      },
    },
  });
  const shown = size > MOST_POINTS ? `${MOST_POINTS} of the set's points` : 'the set';
  return markup`<section class="latent"><h2>Latent space</h2>
<p>Large dots are ${shown} and small ones ${grouped(below.shape[0])} rows of the data${legend}.</p>${figure}</section>`;
}
