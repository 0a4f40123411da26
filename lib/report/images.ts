import { encode } from 'fast-png';
import { greatestOf, leastOf } from '../data/arithmetic';
import type { Floats, Matrix } from '../device/tensor';
import { type Check, listOf, whole } from '../errors/check';
import { outOfRange } from '../errors/failure';
import { limits } from '../errors/limits';
import type { Compression } from '../model/compression';
import type { RunOptions } from '../plan/run';
import { base64Of, type Html, markup, rounded } from './html';

const CHANNELS = [1, 3, 4];
const MOST_IMAGES = 80;
const MOST_PIXELS = 2 ** 20;

/** Whether a row of some shape can be shown as an image. */
export function isImageShape(shape: readonly number[]): boolean {
  return (
    shape.length === 2 ||
    (shape.length === 3 && [shape[0], shape[2]].some((side) => CHANNELS.includes(side)))
  );
}

/** An image's shape, or `false`. `requireImageShape` checks it against the data. */
export const checkImageShape: Check<number[] | false> = (value, name) =>
  value === false ? value : listOf(whole(1, limits.columns))(value, name);

/** Refuses a shape that does not make an image of a row. */
export function requireImageShape(shape: readonly number[], columns: number): void {
  if (isImageShape(shape) && shape.reduce((a, b) => a * b) === columns) return;
  const expected = `a height and a width, with any 1, 3 or 4 channels last or first, that make ${columns} numbers`;
  throw outOfRange('image', expected, shape);
}

// How much entries differ from those `step` further along their row.
function roughness({ data, shape: [rows, columns] }: Matrix<Floats>, step: number): number {
  // Subtracting the next row takes out each column's mean.
  let sum = 0;
  for (let i = 0; i < Math.min(rows - 1, 200) * columns; i++) {
    const other = i - (i % columns) + ((i + step) % columns);
    sum += (data[i] - data[i + columns] - data[other] + data[other + columns]) ** 2;
  }
  return sum;
}

/** The shape of square images, if each entry is like the one below it, and unlike that half a line on. */
export function guessImageShape(sample: Matrix<Floats>): number[] | undefined {
  for (const channels of [1, 3]) {
    const side = Math.sqrt(sample.shape[1] / channels);
    if (!Number.isInteger(side) || side < 8) continue;
    const smooth = (stride: number) =>
      roughness(sample, side * stride) < 0.7 * roughness(sample, Math.floor(side / 2) * stride);
    if (smooth(channels)) return [side, side, channels];
    if (smooth(1)) return [channels, side, side];
  }
  return undefined;
}

function toPng(row: Floats, shape: readonly number[], lowest: number, highest: number): string {
  const last = shape.length === 2 || CHANNELS.includes(shape[2]);
  const [height, width, channels = 1] = last ? shape : [shape[1], shape[2], shape[0]];
  const colours = channels === 1 ? 1 : 3;
  const levels = new Uint8ClampedArray(width * height * colours);
  for (let pixel = 0; pixel < width * height; pixel++) {
    for (let colour = 0; colour < colours; colour++) {
      const channel = Math.min(colour, channels - 1);
      const value = row[last ? pixel * channels + channel : channel * width * height + pixel];
      levels[colours * pixel + colour] = (255 * (value - lowest)) / (highest - lowest);
    }
  }
  return `data:image/png;base64,${base64Of(encode({ width, height, data: levels, channels: colours }))}`;
}

/** Points spread evenly through the set, decoded and shown on the scale of a sample of the data. */
export async function imageGrid(
  compression: Compression,
  sample: Matrix<Floats>,
  shape: readonly number[],
  run: RunOptions,
): Promise<Html> {
  const { points, labels, targets } = compression;
  const [size, dimensions] = points.shape;
  const columns = sample.shape[1];
  const count = Math.min(size, MOST_IMAGES, Math.max(10, Math.floor(MOST_PIXELS / columns)));
  const picked = Array.from({ length: count }, (_, i) => Math.floor((i * size) / count));
  const { data } = await compression.decode(
    picked.map((i) => points.data.subarray(i * dimensions, (i + 1) * dimensions)),
    run,
  );
  const lowest = leastOf(sample.data);
  const highest = greatestOf(sample.data);

  const figures = picked.map((point, i) => {
    const source = toPng(data.subarray(i * columns, (i + 1) * columns), shape, lowest, highest);
    const caption = String(
      labels?.[point] ?? (targets ? rounded(targets.data[point * targets.shape[1]]) : ''),
    );
    return markup`<figure><img src="${source}" alt="Point ${point + 1}"><figcaption>${caption}</figcaption></figure>`;
  });
  return markup`<section><h2>Decoded images</h2>
<p>${count < size ? `${count} of the` : 'The'} set's ${size} points, through the decoder.</p><div class="images">${figures}</div></section>`;
}
