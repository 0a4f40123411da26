import type { Label } from '../data/labels';
import type { Encoded } from '../data/schema/encoding/dataset';
import type { DType, Matrix, MatrixOf } from '../device/tensor';
import type { Rows } from '../source/rows';
import { type OpenFile, responseColumnsOf } from './columns/roles';

/** What a file holds, as a `Dataset`. */
export interface FileDataset<Type extends DType = 'float32'> {
  points: MatrixOf<Type>;
  /** Text from CSV, and otherwise of the type that the file gives them. */
  labels?: Label[];
  targets?: Matrix<Float64Array>;
  weights?: Float64Array;
  /** Absent if the file does not name its columns and none is one-hot. */
  columns?: string[];
}

/** What a file says of its rows, for the command to repeat. */
export interface FileMetadata {
  /** What the file calls the label or targets, and the weight, if it names them. */
  responseNames?: string[];
  weightName?: string;
  rowShape?: number[];
}

/** The `FileMetadata` of an open file. */
export function metadataOf(opened: OpenFile): FileMetadata {
  const { names, responses, weight } = opened;
  return {
    responseNames:
      responses.table.names && responseColumnsOf(opened).map((column) => responses.all[column]),
    weightName: names.table.names && weight !== undefined ? names.all[weight] : undefined,
    rowShape: names.table.rowShape,
  };
}

/** Some rows of a file, with just the parts that the file has. */
export function encodedOf(
  { points, labels, targets, weights }: Omit<Rows, 'indices'>,
  { context, names, weight }: OpenFile,
  columns: string[],
): Encoded {
  const named =
    names.table.names ?? context.options.columns ?? columns.some((name) => name.includes('='));
  return {
    points,
    ...(labels && { labels }),
    ...(targets && { targets: targets as Matrix<Float64Array> }),
    ...(weight !== undefined && { weights: weights.data as Float64Array }),
    ...(named && { columns }),
  };
}
