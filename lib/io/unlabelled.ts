import type { Dataset } from '../data/dataset';
import { failure } from '../errors/failure';
import type { Contents } from './read';

/** A data set that was read with `--unlabelled`, with `null` for each response that it lacks. */
export function partlyLabelled({ labels, targets, ...rest }: Contents['dataset']): Dataset {
  if (labels) return { ...rest, labels: labels.map((label) => (label === '' ? null : label)) };
  if (targets?.shape[1] === 1)
    return { ...rest, targets: Array.from(targets.data, (y) => (Number.isNaN(y) ? null : y)) };
  throw failure('ERR_BDC_ARGUMENT', '--unlabelled needs labels, or a single target', TypeError);
}
