import { sumBy } from '../../data/arithmetic';
import { finderOf } from '../../data/schema/batch';
import type { DecimalMark } from '../../data/schema/cells/numbers';
import { featuresOf, foldName, type Layout } from '../../data/schema/field';
import { areOtherResponses, columnsIn, withResponses } from '../../data/schema/layout';
import {
  meansIn,
  MOST_ONE_HOT,
  plainField,
  seemsToCount,
  withMeans,
} from '../../data/schema/plain';
import { inCode } from '../../data/schema/survey/ambiguities';
import { inferLayout } from '../../data/schema/survey/infer';
import { roleOf } from '../../data/schema/survey/rules';
import { type CellSample, Sampler } from '../../data/schema/survey/sample';
import { addTally, emptyTally, type Tally } from '../../data/schema/survey/tally';
import { areCodes } from '../../data/schema/survey/traits';
import { withVectors } from '../../data/schema/types/vector';
import type { Run } from '../../device/job';
import { counted, failure, listed, show } from '../../errors/failure';
import { withDerived } from '../../source/derived';
import { noteLookalikes } from '../columns/labels';
import { FileContext, type OnNote, warn } from '../context';
import type { FileMetadata } from '../dataset';
import type { ReadSettings } from '../options';
import type { FileProfile } from './profile';
import type { FileSurvey } from './survey';

/** What makes some files one data set. */
export interface SharedLayout {
  description: FileMetadata;
  layout: Layout;
  /** Whether the layout is the files' own, and not a model's. */
  surveyed: boolean;
}

const keysOf = (names: readonly string[]) => JSON.stringify(names.map(foldName));

// How a file differs from the first, or the first that has a label, in words that follow its name.
function difference(
  profile: FileProfile,
  first: FileProfile,
  labelled = profile,
): string | undefined {
  const { file } = first;
  const beyond = (a: FileProfile, b: FileProfile) => {
    const find = finderOf(b.sources);
    return a.sources.filter(
      (name) => find(name) === undefined && !a.survey?.rules.late?.includes(name),
    );
  };
  if (profile.named !== first.named)
    return profile.named
      ? `it names its columns, and ${file} does not`
      : `it does not name its columns, and ${file} does`;
  if (!profile.named && profile.sources.length !== first.sources.length)
    return `it has ${counted(profile.sources.length, 'column')} for the points, and ${file} has ${first.sources.length}`;
  if (keysOf(profile.roles) !== keysOf(first.roles))
    return `its responses or weights are in ${listed(profile.roles)}, and those of ${file} in ${listed(first.roles)}`;
  const lacking = beyond(first, profile);
  const extra = beyond(profile, first);
  if (lacking.length > 0) return `it lacks ${listed(lacking)}, which ${file} has`;
  if (extra.length > 0) return `it has ${listed(extra)}, which ${file} lacks`;
  if (keysOf(profile.oneHot.map(foldName).sort()) !== keysOf(first.oneHot.map(foldName).sort()))
    return `its one-hot columns are not those of ${file}`;
  if (profile.labelType && profile.labelType !== labelled.labelType)
    return `its labels are ${profile.labelType}s, and those of ${labelled.file} are ${String(labelled.labelType)}s, so no class would match`;
  return undefined;
}

// The tallies of some files together, by the first one's names. A late field is empty in the files that lack it.
function pooled(all: Tally[][], late: readonly string[] = []): Tally[] {
  const sums = [...new Set([...all[0].map(({ name }) => name), ...late])].map(emptyTally);
  const find = finderOf(sums.map(({ name }) => name));
  for (const more of all.flat()) {
    const place = find(more.name);
    if (place !== undefined) addTally(sums[place], more);
  }
  const rows = sumBy(all, (tallies) => tallies.at(0)?.rows ?? 0);
  for (const sum of sums.filter(({ name }) => late.includes(name)))
    Object.assign(sum, { rows, empty: sum.empty + rows - sum.rows });
  return sums;
}

// In a plain layout, each file has one decimal mark of its own.
function pooledByMark(surveys: FileSurvey[], talliesOf: (survey: FileSurvey) => Tally[]): Tally[] {
  const withMark = ({ kinds, ...rest }: Tally, mark?: DecimalMark): Tally => {
    const span = kinds.number.spans[Number(mark === ',')];
    return { ...rest, kinds: { ...kinds, number: { ...kinds.number, spans: [span, span] } } };
  };
  return pooled(
    surveys.map((survey) => talliesOf(survey).map((tally) => withMark(tally, survey.mark))),
  );
}

function withOwnMeans(layout: Layout, surveys: FileSurvey[], context: FileContext): Layout {
  if (!surveys[0].answered) return layout;
  const byName = new Map(
    pooledByMark(surveys, ({ answered = [] }) => answered).map((tally) => [tally.name, tally]),
  );
  const means = featuresOf(layout).flatMap((field) => {
    const ofField = meansIn(field, byName.get(field.name) ?? emptyTally(field.name));
    if (!ofField.some(Number.isNaN)) return ofField;
    const advice = `use ${context.spell('ignore', field.name)}`;
    throw context.error(`${show(field.name)} has no values to take the mean of; ${advice}`);
  });
  return withMeans(layout, means);
}

function plainLayoutOf(
  surveys: FileSurvey[],
  context: FileContext,
  note: OnNote,
  counts: boolean,
): Layout {
  const [{ rules, aside }] = surveys;
  const tallies = pooledByMark(surveys, (survey) => survey.tallies);
  const fields = tallies.map((tally) => plainField(tally, rules));
  for (const [j, { name, type, role, levels }] of fields.entries()) {
    const ignore = context.spell('ignore', name);
    if (counts && type === 'integer' && !role && seemsToCount(tallies[j]))
      note(
        `${show(name)} seems to count the rows, and is taken like any column; to leave it out, use ${ignore}`,
      );
    if (counts && type === 'integer' && !role && !tallies[j].coded && areCodes(tallies[j]))
      note(
        `${show(name)} seems to hold codes, but is taken as amounts; use ${context.spell('oneHot', name)} or ${ignore}`,
      );
    if (!levels) continue;
    if (levels.length === 0)
      throw context.error(
        `${show(name)} has no values${surveys.length > 1 ? ' in any file' : ''}; use ${ignore}`,
      );
    if (levels.length > MOST_ONE_HOT) {
      const fault = `${show(name)} has over ${MOST_ONE_HOT} values, too many for one-hot columns`;
      throw context.error(`${fault}; use ${ignore}`, 'ERR_BDC_LIMIT');
    }
    noteLookalikes({ note }, `values of ${show(name)}`, levels);
  }
  const names = aside.map(({ name }) => name);
  const { label, labelsFile } = context.options;
  const second =
    (label ?? labelsFile) === undefined ? { targets: names } : { targets: [], label: names[0] };
  fields.push(...aside.map((tally) => plainField(tally, { ...second, types: new Map() })));
  return withOwnMeans({ fields: withVectors(fields), plain: true }, surveys, context);
}

async function sampleIn(surveys: FileSurvey[], names: string[]): Promise<CellSample | undefined> {
  const samples = surveys.flatMap(({ sample }) => sample ?? []);
  if (samples.length < 2) return samples.at(0);
  const [sampler, find] = [new Sampler(), finderOf(names)];
  for (const sample of samples)
    await sampler.merge(sample, (name) => names[find(name) ?? -1] ?? name);
  return sampler.sample;
}

async function layoutOfSurveys(
  surveys: FileSurvey[],
  settings: ReadSettings,
  context: FileContext,
  run: Run,
): Promise<Layout> {
  const { survey: wanted = 'numbers', flags, options } = settings;
  const { label, labelsFile, oneHot, na, encoding, onNote = warn } = options;
  const reading = (na ?? encoding) ? { reading: { na, encoding } } : {};
  const late = [...new Set(surveys.flatMap((survey) => survey.rules.late ?? []))];
  const tallies = pooled(
    surveys.map((survey) => survey.tallies),
    late,
  );
  const rules = {
    ...surveys[0].rules,
    late,
    watches: settings.derives === 'signs',
    ambiguities: surveys.flatMap((survey) => survey.rules.ambiguities ?? []),
  };
  const isVacant = ({ name, rows, empty, missing }: Tally) =>
    rules.types.get(name) !== 'ignored' && empty + missing === rows;
  const areNumbers =
    wanted === 'either' && surveys.every(({ isNumbers }) => isNumbers) && !tallies.some(isVacant);
  // Codes are no amounts, so they make a table of a file of numbers. Its other columns all stay in use.
  const hasCodes = tallies.some(
    (tally) =>
      !roleOf(tally.name, rules) && !rules.types.has(tally.name) && !tally.coded && areCodes(tally),
  );
  if (wanted === 'numbers' || (areNumbers && (!hasCodes || oneHot)))
    return { ...plainLayoutOf(surveys, context, onNote, !!settings.survey), ...reading };
  const asFlags: typeof inCode = (remedies) =>
    remedies.map((remedy) => context.spell(...remedy)).join(' ');
  const layout = await inferLayout(
    tallies,
    { ...rules, keepsNumbers: areNumbers },
    flags ? asFlags : inCode,
    context.name,
  );
  const sample = await sampleIn(
    surveys,
    tallies.map(({ name }) => name),
  );
  return withDerived(
    { ...layout, ...reading },
    sample,
    (label ?? labelsFile) !== undefined,
    run,
    context.name,
  );
}

/** Settles the one layout of some files, which are refused unless their columns and labels mean the same. */
export async function settleLayout(
  all: (FileProfile | undefined)[],
  settings: ReadSettings,
  run: Run = { device: 'cpu' },
): Promise<SharedLayout> {
  const profiles = all.filter((profile) => profile !== undefined);
  if (profiles.length === 0) throw failure('ERR_BDC_DATA', 'none of the files has a row of data');
  const first = profiles[0];
  const labelled = profiles.find(({ labelType }) => labelType);
  for (const profile of profiles) {
    const problem = difference(profile, first, labelled);
    if (problem) throw failure('ERR_BDC_DATA', `${profile.file}: ${problem}`);
  }
  const { options, flags, means } = settings;
  const { columns } = options;
  const context = new FileContext(profiles.length > 1 ? 'the files' : first.file, options, flags);
  const surveys = profiles.flatMap(({ survey }) => survey ?? []);
  const surveyed = !(settings.layout ?? columns);
  let { layout } = first;
  if (surveys.length > 0)
    layout = surveyed
      ? await layoutOfSurveys(surveys, settings, context, run)
      : withOwnMeans(layout, surveys, context);
  const width = columnsIn(layout).length;
  if (width === 0) throw context.error('it has no columns left for the points');
  context.limitColumns(width);
  if (layout.plain && means?.length === width) layout = withMeans(layout, means);
  const { responseNames: names = [] } = first.description;
  const [type, role] =
    options.target || options.targetsFile
      ? (['number', 'target'] as const)
      : (['category', 'label'] as const);
  if (!surveyed && areOtherResponses(layout, names))
    layout = withResponses(
      layout,
      names.map((name) => ({ name, type, role })),
    );
  const { rowShape } = first.description;
  const isWhole = rowShape?.reduce((a, b) => a * b, 1) === width;
  return {
    description: { ...first.description, rowShape: isWhole ? rowShape : undefined },
    layout,
    surveyed,
  };
}

/** Settings that read any of the files as part of the whole. */
export function withSharedLayout(
  { layout, surveyed }: SharedLayout,
  settings: ReadSettings,
): ReadSettings {
  return { ...settings, layout, surveyed };
}
