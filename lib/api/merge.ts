import { dequal } from 'dequal';
import { greatestOf, sumOf } from '../data/arithmetic';
import { requireSameResponses } from '../data/dataset';
import { areOtherResponses, responseNamesIn } from '../data/schema/layout';
import { asInput } from '../data/small-set';
import { fields, listOf, nonNegative } from '../errors/check';
import { badArgument, listed, outOfRange } from '../errors/failure';
import type { Prediction } from '../method/predict/prediction';
import type { CompressionParts } from '../method/source';
import {
  checkCompression,
  type Compression,
  errorOfUnknownMass,
  FittedCompression,
} from '../model/compression';
import { requireSameLabelType } from '../model/matching';
import { planRun, runChecks, type RunOptions } from '../plan/run';
import { checkSize } from '../plan/stage-two';
import { combine, partOfSet } from '../source/combine';
import { sharedChecks } from './options';

/** The options of `merge`. */
export interface MergeOptions extends RunOptions {
  /** The number of points. By default, that of the largest set. */
  size?: number;
  /** Each set's part of the result, in any unit. By default, every row that they stand for counts alike. */
  shares?: readonly number[];
}

const checkOptions = fields({ size: sharedChecks.size, shares: listOf(nonNegative), ...runChecks });

// Sets from several files or processes have equal autoencoders, but not the same object.
function requireSameSpace(first: CompressionParts, other: CompressionParts, name: string): void {
  const [a, b] = [first, other].map(({ autoencoder: { parameters, scaling } }) => [
    parameters,
    scaling.table,
    scaling.warp,
  ]);
  if (!dequal(a, b))
    throw badArgument(
      `${name} has another autoencoder than sets[0], so its points are in another space; compress each part with { autoencoder } set to one fitted autoencoder`,
    );
  const input = asInput(other.set);
  requireSameResponses(asInput(first.set), 'sets[0]', input, name);
  requireSameLabelType(first.set.labels, 'sets[0]', {
    ...input,
    labels: input.labels && { ...input.labels, name },
  });
}

/** Joins sets that share an autoencoder into one that stands for all their rows. */
export async function merge<Gives extends Prediction = Prediction>(
  sets: readonly Compression<Gives>[],
  options?: MergeOptions,
): Promise<Compression<Gives>> {
  const given = listOf(checkCompression)(sets, 'sets');
  if (given.length === 0) throw outOfRange('sets', 'an array of at least one set', sets);
  const checked = checkOptions(options, 'options');
  checkSize(checked);
  const all = given.map(({ parts }) => parts);
  for (const [i, parts] of all.entries()) requireSameSpace(all[0], parts, `sets[${i}]`);

  const unknown = all.findIndex(({ mass }) => mass === undefined);
  if (unknown >= 0 && !checked.shares) throw errorOfUnknownMass(`sets[${unknown}]`, 'shares');
  const masses = all.map(({ mass = 0 }) => mass);
  const shares = listOf(nonNegative, all.length, all.length)(checked.shares ?? masses, 'shares');
  if (sumOf(shares) === 0) throw outOfRange('shares', 'not all 0', shares);

  // The result uses the kernels and the method of the set with the largest share.
  const lead = given[shares.indexOf(greatestOf(shares))];
  const run = planRun(checked, lead.device);
  const parts = await combine(run, lead.parts, {
    parts: all.map(partOfSet),
    shares,
    mass: unknown < 0 ? sumOf(masses.filter((_, i) => shares[i] > 0)) : undefined,
    size: checked.size,
    usualSize: all.reduce((most, { settings }) => Math.max(most, settings.size), 0),
  });
  const namesOf = ({ autoencoder }: FittedCompression) => responseNamesIn(autoencoder.layout);
  const notes = given.flatMap((set, i) =>
    areOtherResponses(lead.autoencoder.layout, namesOf(set))
      ? `${listed(namesOf(set))} in sets[${i}] is taken to be ${listed(namesOf(lead))}`
      : [],
  );
  return new FittedCompression({ ...parts, notes }, run.device, lead.autoencoder);
}
