import { checkDataset, type Input, requireSameResponses } from '../data/dataset';
import { requireModelColumns } from '../data/matrix';
import { encodeRecords, responseNamesGiven } from '../data/schema/encoding/dataset';
import type { Layout } from '../data/schema/field';
import { areOtherResponses, responseNamesIn } from '../data/schema/layout';
import { checkTable, isTable } from '../data/schema/records';
import { asInput } from '../data/small-set';
import { badData, listed, show } from '../errors/failure';
import type { CompressionParts } from '../method/source';

/** Refuses '1', as a file gives it, where `owner` has 1. The two are different classes, so nothing would match. */
export function requireSameLabelType(
  known: readonly unknown[] = [],
  owner: string,
  { labels }: Input,
): void {
  if (!labels) return;
  const first: unknown = Array.prototype.find.call(labels.values, (label) => label !== null);
  if (known.some((label) => typeof label === typeof first)) return;
  const twin = known.find((label) => String(label) === String(first));
  if (twin === undefined) return;
  const message = `${labels.name} has ${show(first)} where ${owner} has ${show(twin)}; labels of different types never match`;
  throw badData(message, TypeError);
}

/** Refuses data that is not like a compression's own. It may lack responses if they are `optional`. */
export function requireLikeSet(
  { autoencoder, set }: CompressionParts,
  input: Input,
  name: string,
  responses: 'optional' | 'required',
): void {
  requireModelColumns(autoencoder, input.points, input.columns);
  if (responses === 'optional' && !input.labels && !input.targets) return;
  requireSameResponses(asInput(set), 'the compression', input, name);
  requireSameLabelType(set.labels, 'the compression', input);
}

/** Checks data that is to be compared with a model. A table is taken as the model's own was, and `notes` hear how it differs. */
export async function checkAgainstLayout(
  layout: Layout,
  data: unknown,
  name: string,
  { signal }: { signal?: AbortSignal },
  notes: string[] = [],
): Promise<Input> {
  if (!isTable(data)) return checkDataset(data, name);
  const table = await checkTable(data, name, signal);
  const known = responseNamesIn(layout);
  const given = responseNamesGiven(table, layout);
  if (areOtherResponses(layout, given))
    notes.push(`${listed(given)} in ${name} is taken to be the model's ${listed(known)}`);
  const onLacking = (names: string[]) => {
    if (names.length > 0)
      notes.push(`${listed(names)} cannot be found in ${name}, so those cells are gaps`);
  };
  return checkDataset(
    await encodeRecords(layout, table, { optional: true, onLacking, notes, signal }),
    name,
  );
}
