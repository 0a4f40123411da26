import { featuresOf, foldName, type Layout, namesOf } from '../../data/schema/field';
import { failure, show } from '../../errors/failure';
import { MOST_CATEGORIES, NO_CATEGORY, noteLookalikes, oneHotColumns } from '../columns/one-hot';
import { counted, listed, type OnNote } from '../context';
import type { FileMetadata } from '../dataset';
import type { NamedFeature, ReadSettings } from '../options';
import type { FileProfile } from './profile';
import { layoutOfSurveys } from './survey';

/** What makes several files one data set. */
export interface MergedColumns {
  description: FileMetadata;
  /** In the first file's order, with the categories of all the files. */
  features: NamedFeature[];
  means?: Float64Array;
  /** Present if it was to be inferred. */
  layout?: Layout;
}

const sourcesOf = ({ features }: FileProfile) => new Set(features.map(({ source }) => source));

// Gives a profile the first file's spelling of each name that differs only in letter case or spacing.
function respeller(first: FileProfile): (profile: FileProfile) => FileProfile {
  const names = new Set([...sourcesOf(first), ...first.roles]);
  const spellings = new Map([...names].map((name) => [foldName(name), name]));
  const respell = (name: string) =>
    (spellings.size === names.size && spellings.get(foldName(name))) || name;
  return (profile) => {
    const features = profile.features.map((own) => ({ ...own, source: respell(own.source) }));
    const respelt = { ...profile, features, roles: profile.roles.map(respell) };
    return sourcesOf(respelt).size === sourcesOf(profile).size ? respelt : profile;
  };
}

// How a file differs from the first, or the first that has a label, in words that follow its name.
function difference(own: FileProfile, first: FileProfile, labelled = own): string | undefined {
  const { file } = first;
  if (own.named !== first.named)
    return own.named
      ? `it names its columns, and ${file} does not`
      : `it does not name its columns, and ${file} does`;
  const [ours, theirs] = [own, first].map(sourcesOf);
  if (!own.named && ours.size !== theirs.size)
    return `it has ${counted(ours.size, 'column')} for the points, and ${file} has ${theirs.size}`;
  if (JSON.stringify(own.roles) !== JSON.stringify(first.roles))
    return `its responses or weights are in ${listed(own.roles)}, and those of ${file} in ${listed(first.roles)}`;
  const lacking = [...theirs].filter((name) => !ours.has(name));
  if (lacking.length > 0) return `it lacks ${listed(lacking)}, which ${file} has`;
  const extra = [...ours].filter((name) => !theirs.has(name));
  if (extra.length > 0) return `it has ${listed(extra)}, which ${file} lacks`;
  if (categoricalOf(own) !== categoricalOf(first))
    return `its one-hot columns are not those of ${file}`;
  if (own.labelType && own.labelType !== labelled.labelType)
    return `its labels are ${own.labelType}s, and those of ${labelled.file} are ${String(labelled.labelType)}s, so no class would match`;
  return undefined;
}

function categoricalOf({ features }: FileProfile): string {
  const oneHot = features.filter(({ category }) => category !== undefined);
  return JSON.stringify([...new Set(oneHot.map(({ source }) => source))].sort());
}

function mergedFeatures(profiles: FileProfile[], note: OnNote): NamedFeature[] {
  const found = new Map([...sourcesOf(profiles[0])].map((source) => [source, new Set<string>()]));
  for (const { features } of profiles) {
    for (const { source, category } of features)
      if (category !== undefined) found.get(source)?.add(category);
  }
  return [...found].flatMap(([source, categories]) => {
    if (categories.size === 0) return { name: source, source };
    categories.delete(NO_CATEGORY);
    if (categories.size === 0)
      throw failure('ERR_BDC_DATA', `${show(source)} has no values in any file`);
    if (categories.size > MOST_CATEGORIES) {
      const message = `${show(source)} has over ${MOST_CATEGORIES} values among the files, too many for one-hot columns`;
      throw failure('ERR_BDC_LIMIT', message, RangeError);
    }
    if (profiles.length > 1) noteLookalikes({ note }, `values of ${show(source)}`, categories);
    return oneHotColumns(source, categories);
  });
}

// A category that a file lacks is 0 in all the rows that have its column.
function pooledMeans(profiles: FileProfile[], features: NamedFeature[]): Float64Array {
  const keyOf = ({ source, category }: NamedFeature) => JSON.stringify([source, category]);
  const [sums, counts] = [new Map<string, number>(), new Map<string, number>()];
  for (const { features: own, tally } of profiles) {
    if (!tally) continue;
    for (const [j, key] of own.map(keyOf).entries())
      sums.set(key, (sums.get(key) ?? 0) + tally.counts[j] * tally.means[j]);
    for (const [source, count] of new Map(own.map(({ source }, j) => [source, tally.counts[j]])))
      counts.set(source, (counts.get(source) ?? 0) + count);
  }
  return Float64Array.from(features, (feature) => {
    const count = counts.get(feature.source);
    if (count) return (sums.get(keyOf(feature)) ?? 0) / count;
    throw failure('ERR_BDC_DATA', `${show(feature.source)} has no values to take the mean of`);
  });
}

/** Merges the columns of some files, which are refused unless their columns and labels mean the same. */
export function mergeColumns(all: (FileProfile | undefined)[], note: OnNote): MergedColumns {
  const first = all.find((profile) => profile !== undefined);
  if (!first) throw failure('ERR_BDC_DATA', 'none of the files has a row of data');
  const profiles = all.filter((profile) => profile !== undefined).map(respeller(first));
  const labelled = profiles.find(({ labelType }) => labelType);
  for (const profile of profiles) {
    const problem = difference(profile, first, labelled);
    if (problem) throw failure('ERR_BDC_DATA', `${profile.file}: ${problem}`);
  }
  if (first.survey) {
    const layout = layoutOfSurveys(
      profiles.flatMap(({ survey }) => survey ?? []),
      profiles.length > 1 ? 'the files' : first.file,
    );
    const features = featuresOf(layout).flatMap((field) =>
      namesOf(field).map((name) => ({ name, source: field.name })),
    );
    const rowShape =
      features.length === first.features.length ? first.description.rowShape : undefined;
    return { description: { ...first.description, rowShape }, features, layout };
  }
  const features = mergedFeatures(profiles, note);
  const means = first.tally && pooledMeans(profiles, features);
  return { description: first.description, features, means };
}

/** Settings that read any of the merged files as part of the whole. */
export function withMergedColumns(merged: MergedColumns, settings: ReadSettings): ReadSettings {
  const { features, means, layout = settings.layout } = merged;
  return { ...settings, features, means: settings.means ?? means, layout, infer: false };
}
