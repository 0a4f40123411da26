import type { Label } from '../../data/labels';
import { numbered } from '../../data/schema/plain';
import type { SmallSet } from '../../data/small-set';
import type { Floats, Matrix } from '../../device/tensor';
import type { FileMetadata } from '../../io/dataset';
import type { LoadedData } from '../../io/read';

/** Some columns of a result. Most files have all the parts side by side; NPY and `--json` keep them apart. */
export interface Part {
  key: string;
  /** A name for each column. */
  names: string[];
  /** Row after row. */
  values: Floats | Label[];
  /** Whether it is a list rather than a matrix. */
  flat?: boolean;
}

/** The keys that a set's parts may have after its points. */
export const RESPONSE_KEYS = ['labels', 'targets', 'weights', 'indices'];

/** Points in the latent space. */
export function latentPart({ data, shape }: Matrix): Part {
  return { key: 'points', names: numbered('z', shape[1]), values: data };
}

/** Points in the data's columns. */
export function decodedPart(
  { data, shape }: Matrix<Floats>,
  names = numbered('x', shape[1]),
): Part {
  return { key: 'points', names, values: data };
}

/** A column for each target, or a list if there is just one. */
export function targetsPart(
  key: string,
  { data, shape: [, width] }: Matrix<Floats>,
  name: string,
  names?: string[],
): Part {
  const flat = width === 1;
  return { key, names: names ?? (flat ? [name] : numbered(name, width)), values: data, flat };
}

/** Whatever goes with some points, under the names that it had in its file. */
export function responseParts(
  {
    labels,
    targets,
    weights,
    indices,
  }: Partial<Omit<SmallSet, 'points' | 'targets'>> & { targets?: Matrix<Floats> },
  { responseNames, weightName = 'weight' }: FileMetadata = {},
): Part[] {
  return [
    labels && { key: 'labels', names: responseNames ?? ['label'], values: labels, flat: true },
    targets && targetsPart('targets', targets, 'target', responseNames),
    weights && { key: 'weights', names: [weightName], values: weights, flat: true },
    indices && { key: 'indices', names: ['index'], values: indices, flat: true },
  ].filter((part) => part !== undefined);
}

/** The place in its file, from 0, of each row that was kept. */
export function keptRows({ dataset, dropped }: LoadedData): number[] {
  let skipped = 0;
  return Array.from({ length: dataset.points.shape[0] }, (_, row) => {
    while (dropped[skipped] === row + skipped) skipped++;
    return row + skipped;
  });
}
