import type { Data } from '../../data/arrange';
import { LazyMatrix } from '../../data/lazy-matrix';
import { measureColumns } from '../../data/moments';
import { rowsIn } from '../../data/scaling';
import { callerColumnsOf, columnNameOf } from '../../data/schema/columns';
import { type Field, type Layout, numbered, withRole } from '../../data/schema/field';
import { placedFields } from '../../data/schema/layout';
import { mapRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { listed } from '../../errors/failure';
import { Random } from '../../math/random';
import type { AutoencoderParts } from '../../plan/settings';
import { scaledCodecOf } from '../autoencoder/apply';

/** It looks at so many rows, and cannot tell that fewer than the least have moved. */
const [LEAST_ROWS, SAMPLED_ROWS] = [8, 256];

// The columns in which the autoencoder does not give back the mean of these rows.
async function movedIn(
  stream: Stream,
  autoencoder: AutoencoderParts,
  some: LazyMatrix,
): Promise<string[]> {
  const { scaling, layout, columns = numbered('x', scaling.columns) } = autoencoder;
  if (some.rows < LEAST_ROWS) return [];
  const { scale, encodeRaw, decodeRaw, width } = await scaledCodecOf(stream, autoencoder);
  const lossOf = (x: Tensor) =>
    stream.combine(1, scale(x), -1, scale(decodeRaw(encodeRaw(x), 'float64')));
  const lost = await mapRows(
    stream,
    some,
    new Float32Array(some.rows * some.columns),
    lossOf,
    width,
  );
  const { mean, deviation } = await measureColumns(stream, LazyMatrix.of(some.name, lost));
  // The loss must be clearly more than half of a column's unit, or than none if the column was constant.
  const [, , units] = rowsIn(scaling.table);
  const leastLossOf = (j: number) => Math.abs(mean[j]) - (4 * deviation[j]) / Math.sqrt(some.rows);
  const hasMoved = (j: number) => leastLossOf(j) > (units[j] === 0 ? 1e-6 : 0.5);
  if (!layout) return columns.filter((_, j) => hasMoved(j));
  return callerColumnsOf(layout).flatMap(({ name, own, derived }) =>
    [...own, ...derived].some(hasMoved) ? name : [],
  );
}

// The columns of whole numbers that now have fractions. A gap is its column's mean, and is not one.
function fractionalIn(layout: Layout, points: LazyMatrix, targets?: LazyMatrix): string[] {
  const namesIn = (matrix: LazyMatrix, placed: { field: Field; at: number }[]) => {
    const whole = placed.filter(({ field }) => field.type === 'integer');
    const cells = whole.length > 0 ? matrix.slice(0, matrix.rows) : [];
    const starts = Array.from({ length: matrix.rows }, (_, row) => row * matrix.columns);
    const isFraction = (x: number, { range = [] }: Field) =>
      !Number.isInteger(x) && x !== range[1] && x !== Math.fround(range[1]);
    return whole.flatMap(({ field, at }) =>
      starts.some((start) => isFraction(cells[start + at], field)) ? field.name : [],
    );
  };
  const responses = withRole(layout, 'target').map((field, at) => ({ field, at }));
  return [
    ...namesIn(points, placedFields(layout)),
    ...(targets?.columns === responses.length ? namesIn(targets, responses) : []),
  ];
}

/** Says what a model that was fitted to other rows cannot give back of these. */
export async function notesOnLaterRows(
  stream: Stream,
  autoencoder: AutoencoderParts,
  { points, targets }: Data,
): Promise<string[]> {
  const { settings, layout } = autoencoder;
  const sampled = (all: LazyMatrix) =>
    all.select(new Random(settings.seed, 'later').subset(all.rows, SAMPLED_ROWS));
  const some = sampled(points);
  const noteOn = (names: string[], words: (list: string) => string) =>
    names.length > 0 ? [words(listed([...new Set(names.map(columnNameOf))]))] : [];
  return [
    ...noteOn(
      await movedIn(stream, autoencoder, some),
      (list) =>
        `these rows have moved, so that the autoencoder cannot give back their ${list}; fit afresh`,
    ),
    ...noteOn(
      layout ? fractionalIn(layout, some, targets && sampled(targets)) : [],
      (list) =>
        `these rows have fractions in ${list}, which had whole numbers and so will be rounded in records; fit afresh`,
    ),
  ];
}
