import { isObject, listOf, rejectUnknown, text } from '../errors/check';
import { badArgument, badData, invalid } from '../errors/failure';
import type { Label } from './labels';
import { isList, type LazyMatrix } from './lazy-matrix';
import {
  cellsOfTensor,
  type MatrixLike,
  readMatrix,
  requireColumns,
  type TensorLike,
} from './matrix';
import { levelOf } from './schema/cells/cells';
import { isTable } from './schema/records';
import { isCursor, notChunks } from './schema/sources/objects';

/** Rows of numbers, alone or with what is known about each. */
export type Dataset =
  | MatrixLike
  | {
      points: MatrixLike;
      /** Each row's class, or `null` if it is unlabelled. */
      labels?: ArrayLike<Label | bigint | null> | TensorLike;
      /** Each row's continuous response or responses. In a flat list, `null` is unlabelled. */
      targets?: ArrayLike<number | null> | MatrixLike;
      /** How much each row counts. Rows of weight 0 are ignored. */
      weights?: ArrayLike<number>;
      /** The columns' names, which are kept with the model. */
      columns?: readonly string[];
    };

/** A `Dataset` whose shapes have been checked. Its cells are checked as they are read. */
export interface Input {
  points: LazyMatrix;
  labels?: { name: string; values: ArrayLike<unknown> };
  targets?: LazyMatrix;
  /** The flat targets as given, if some are `null`. Those are 0 in `targets`. */
  nullableTargets?: unknown[];
  weights?: LazyMatrix;
  columns?: string[];
}

/** A coreset is a data set too, and its `indices` and `records` are passed over. */
const KEYS = ['points', 'labels', 'targets', 'weights', 'columns', 'indices', 'records'];

function readLabels(value: unknown, name: string, rows: number): Input['labels'] {
  const given =
    isObject(value) && ('shape' in value || 'dims' in value) ? cellsOfTensor(value) : value;
  if (!isObject(given) || typeof given.length !== 'number') throw invalid(name, 'an array', value);
  requireRows(name, given.length, rows);
  const list = given as unknown as ArrayLike<unknown>;
  if (typeof list[0] === 'bigint')
    return {
      name,
      values: Array.from(list, (label) => (typeof label === 'bigint' ? levelOf(label) : label)),
    };
  // Buffer's own slice would be a view.
  if (ArrayBuffer.isView(list)) return { name, values: Uint8Array.prototype.slice.call(list) };
  return { name, values: Array.prototype.slice.call(list) };
}

function requireRows(name: string, received: number, rows: number): void {
  if (received === rows) return;
  throw badData(`${name} must have one entry for each of the ${rows} rows; received ${received}`);
}

function readColumn(value: unknown, name: string, rows: number): LazyMatrix {
  const matrix = readMatrix(value, name, true);
  requireRows(name, matrix.rows, rows);
  return matrix;
}

/** Checks a `Dataset`, and copies its parts if they are small. Its points are copied only if the caller `mayChange` them meanwhile. */
export function checkDataset(value: unknown, name: string, mayChange = true): Input {
  if (isCursor(value) && ('next' in value || Symbol.asyncIterator in value)) throw notChunks(name);
  if (isTable(value)) throw badArgument(`${name} is a table, and this takes only numbers`);
  if (!isObject(value) || 'length' in value || 'shape' in value || 'dims' in value) {
    return { points: readMatrix(value, name, false, mayChange) };
  }
  if (looksCompressed(value)) {
    const message =
      `${name} is a Compression, whose points are in its own latent space; ` +
      'use its decode() for rows like the data, or its evaluate(data) to compare the two';
    throw badArgument(message);
  }
  if ('data' in value && !('points' in value)) return { points: readMatrix(value, name) };
  rejectUnknown(value, KEYS, name);
  const { labels, targets, weights, columns } = value;
  if (labels !== undefined && targets !== undefined) {
    throw badArgument(`${name} may have labels or targets, not both`);
  }

  const input: Input = { points: readMatrix(value.points, `${name}.points`, false, mayChange) };
  const { rows, columns: width } = input.points;
  if (labels !== undefined) input.labels = readLabels(labels, `${name}.labels`, rows);
  if (Array.isArray(targets) && !isList(targets[0]) && targets.includes(null))
    input.nullableTargets = targets.slice();
  if (targets !== undefined) {
    const filled = input.nullableTargets?.map((target) => (target === null ? 0 : target));
    input.targets = readColumn(filled ?? targets, `${name}.targets`, rows);
  }
  if (weights !== undefined) {
    input.weights = requireColumns(readColumn(weights, `${name}.weights`, rows), 1, 'a flat list');
  }
  if (columns !== undefined) input.columns = listOf(text, width, width)(columns, `${name}.columns`);
  return input;
}

/** What kind of responses a data set has. */
export function responsesOf(input: { labels?: unknown; targets?: unknown }): string {
  if (input.labels) return 'labels';
  return input.targets ? 'targets' : 'neither labels nor targets';
}

/** Refuses two data sets whose responses cannot be compared. */
export function requireSameResponses(a: Input, aName: string, b: Input, bName: string): void {
  if (responsesOf(a) !== responsesOf(b)) {
    throw badData(`${aName} has ${responsesOf(a)}, but ${bName} has ${responsesOf(b)}`, TypeError);
  }
  if (a.targets && b.targets)
    requireColumns(b.targets, a.targets.columns, `the targets of ${aName}`);
}

/** The bytes that a data set takes on a device, with the host's lists of its rows. */
export function bytesOf({ points, targets }: Input): number {
  return 4 * points.rows * (points.columns + (targets?.columns ?? 0) + 6);
}

/** Refuses a response kernel that has nothing to act on. */
export function requireResponses(input: Input, responseKernel?: object): void {
  if (!responseKernel || input.labels || input.targets) return;
  throw badArgument('responseKernel needs data with labels or targets');
}

/** Refuses weights where each row must be an independent draw. */
export function refuseWeights({ weights }: Input): void {
  if (!weights) return;
  throw badArgument(
    `${weights.name} cannot be used, since a test needs rows that were each drawn alike; pass the rows without weights`,
  );
}

/** Whether a value is a compression or a copy of one, which is not to be taken for a data set with strange fields. */
export function looksCompressed(value: unknown): boolean {
  return isObject(value) && 'points' in value && 'history' in value;
}
