import {
  type Check,
  finite,
  listOf,
  nonNegative,
  optional,
  positive,
  record,
} from '../../errors/check';
import type { ErrorProfile } from '../../method/predict/profile';
import type { Archive } from './archive';

const pair = listOf(finite, 2, 2);
const checkBand = record({
  level: finite,
  power: nonNegative,
  slope: finite,
  curve: finite,
  means: pair,
  tails: pair,
});
const checkScale = optional(
  record({ centres: listOf(finite, 3, 3), spreads: listOf(positive, 3, 3) }),
);

/** Adds what rows showed of a model to an archive. */
export function storeProfile(archive: Archive, { least, bands, familiarity }: ErrorProfile): void {
  archive.putValue('least', least);
  archive.putValue('bands', bands);
  if (!familiarity) return;
  const { scores, ...scale } = familiarity;
  archive.putValue('familiarity', scale);
  archive.putMatrix('familiarity', { data: scores, shape: [scores.length, 1] });
}

/** What `storeProfile` added, for a model of so many targets. */
export function restoreProfile(archive: Archive, targets: number): ErrorProfile {
  const each = <T>(check: Check<T>) => optional(listOf(check, targets, targets));
  const scale = archive.value('familiarity', checkScale);
  return {
    least: archive.value('least', each(finite)),
    bands: archive.value('bands', each(checkBand)),
    familiarity: scale && {
      ...scale,
      scores: archive.matrix('familiarity', Float32Array, undefined, 1).data,
    },
  };
}
