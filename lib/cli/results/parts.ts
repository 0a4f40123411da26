import type { Label } from '../../data/labels';
import type { Encoded } from '../../data/schema/encoding/dataset';
import { numbered } from '../../data/schema/field';
import type { Floats, Matrix } from '../../device/tensor';
import type { FileMetadata } from '../../io/dataset';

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
  }: Pick<Encoded, 'labels' | 'weights'> & { targets?: Matrix<Floats>; indices?: number[] },
  { responseNames, weightName = 'weight' }: FileMetadata = {},
): Part[] {
  return [
    labels && {
      key: 'labels',
      names: responseNames ?? ['label'],
      values: labels.map((label) => label ?? ''),
      flat: true,
    },
    targets && targetsPart('targets', targets, 'target', responseNames),
    weights && { key: 'weights', names: [weightName], values: weights, flat: true },
    indices && { key: 'indices', names: ['index'], values: indices, flat: true },
  ].filter((part) => part !== undefined);
}
