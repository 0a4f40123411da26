import { sumOf } from '../../data/arithmetic';
import {
  boundsWithin,
  classSizes,
  type Data,
  labelledPart,
  partOf,
  strataOf,
} from '../../data/arrange';
import { countBelow, pick, sequence } from '../../data/indices';
import { massOf, measureTensor } from '../../data/moments';
import { shiftBy } from '../../data/scaling';
import { loadRows, mapRows } from '../../data/transfer';
import { type Run, runJob } from '../../device/job';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { apportion, type ClassSharing, drawRows, sharesByClass } from '../../math/draw';
import { classBounds } from '../../math/kernel/sample';
import { sumOfSquares } from '../../math/matrices';
import type { Random } from '../../math/random';
import { principalBasis } from '../autoencoder/pca';
import type { SampleDesign } from './estimate';
import type { Geometry } from './geometry';

/** Some rows that all have a response or all lack one, and how many of them to choose. */
export interface Cell {
  data: Data;
  size: number;
  /** Those that must be among the chosen, ascending. */
  given: Uint32Array;
}

/** A coreset as plain data: rows of some `Data`, with weights that sum to 1. */
export interface Chosen {
  rows: Uint32Array;
  weights: Float64Array;
  notes: string[];
  /** Of an unbiased sample. */
  design?: SampleDesign;
}

/** Choosing and weighing m rows together costs m³, so a cell has at most this many. */
const MOST_SLOTS = 256;

/** A cell's longest direction, and its middle, are found from this many rows. */
const ROWS = 1024;

// Some of a cell's rows, ascending.
function within({ data, given }: Cell, rows: Uint32Array): Omit<Cell, 'size'> {
  const kept = given.filter((row) => rows[countBelow(rows, row)] === row);
  return { data: partOf(data, rows), given: kept.map((row) => countBelow(rows, row)) };
}

/** A sharing in which each class has at least its given rows. */
export function withGiven(
  sharing: ClassSharing,
  bounds: Uint32Array,
  given: Uint32Array,
): ClassSharing {
  return { ...sharing, filled: classSizes(boundsWithin(bounds, given)) };
}

// Each side gets the slots of its classes. Unlabelled rows count as one more class, and are split off first.
function splitClasses(cell: Cell, bounds: Uint32Array, at: number, sharing: ClassSharing): Cell[] {
  const { data, size, given } = cell;
  const { shares } = sharesByClass(bounds, size, withGiven(sharing, bounds, given), data.weights);
  const first = sumOf(shares.slice(0, at));
  return [
    { ...within(cell, sequence(bounds[at])), size: first },
    { ...within(cell, sequence(data.points.rows, 1, bounds[at])), size: size - first },
  ];
}

// Each row's place along the direction in which the rows vary most, less that of their middle.
async function positionsOf(stream: Stream, data: Data, geometry: Geometry, random: Random) {
  const { points, weights } = data;
  const { rows } = drawRows(random, points.rows, ROWS, weights);
  const some = await loadRows(stream, points.select(rows), geometry.scaling);
  stream.rescaleBy(some, shiftBy((await measureTensor(stream, some)).mean).forward, some);
  const variance = (await sumOfSquares(stream, some)) / some.rows;
  const direction = await principalBasis(
    { stream, random, sample: { points: some, mass: some.rows }, variance },
    1,
  );
  const project = (x: Tensor) =>
    stream.gemm(stream.rescaleBy(x, geometry.scaling.forward), direction);
  const { data: along } = await mapRows(
    stream,
    points,
    new Float32Array(points.rows),
    project,
    points.columns,
  );
  const middle = pick(along, rows, Float32Array).sort()[rows.length >> 1];
  return along.map((position) => position - middle);
}

// Rows at the very middle, which may be most of them, go to each side in turn.
async function splitSpace(
  stream: Stream,
  cell: Cell,
  geometry: Geometry,
  random: Random,
): Promise<Cell[]> {
  const positions = await positionsOf(stream, cell.data, geometry, random);
  const sides = [0, 1].map(() => new Uint32Array(positions.length));
  const counts = [0, 0];
  let ties = 0;
  await stream.forEach(positions.length, 1, (row) => {
    const side = positions[row] === 0 ? ties++ % 2 : Number(positions[row] > 0);
    sides[side][counts[side]++] = row;
  });
  const parts = sides.map((rows, side) => within(cell, rows.subarray(0, counts[side])));
  const masses = parts.map(({ data }, side) => massOf(data.weights, 0, counts[side]));
  const spare = Number(cell.size > cell.given.length);
  const least = parts.map(({ given }) => Math.max(given.length, spare));
  return apportion(cell.size, masses, least, counts).map((size, side) => ({
    ...parts[side],
    size,
  }));
}

/**
 * Cuts some data into cells, by class and then by halves of space. A set that stands for each cell
 * stands for the whole, and the cells' errors are independent, so they partly cancel.
 */
export async function* cellsOf(
  run: Run,
  cell: Cell,
  geometry: Geometry,
  sharing: ClassSharing,
  random: Random,
): AsyncGenerator<Cell, void> {
  const { data, size } = cell;
  const bounds = classBounds(labelledPart(data));
  const classes = bounds.length - 1;
  let parts: Cell[] = [];
  if (bounds[classes] < data.points.rows)
    parts = splitClasses(cell, strataOf(data), classes, sharing);
  else if (size <= MOST_SLOTS || size === data.points.rows) yield cell;
  else if (classes > 1) parts = splitClasses(cell, bounds, classes >> 1, sharing);
  else parts = await runJob(run, 0, (stream) => splitSpace(stream, cell, geometry, random));
  for (const part of parts) if (part.size > 0) yield* cellsOf(run, part, geometry, sharing, random);
}
