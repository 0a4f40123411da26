import { isBroken, isGap, levelOf } from '../../data/schema/cells/cells';
import { featuresOf, type Layout } from '../../data/schema/field';
import { plainField } from '../../data/schema/plain';
import type { ColumnRules } from '../../data/schema/survey/rules';
import { emptyTally } from '../../data/schema/survey/tally';
import { layoutOfColumns, matchColumns } from '../columns/match';
import { type OpenFile, responseColumnsOf, rulesOf } from '../columns/roles';
import { type FileMetadata, metadataOf } from '../dataset';
import type { ReadSettings } from '../options';
import { type FileSurvey, type HeldBatches, surveyFile } from './survey';

/** What must be known of each of some files before they can be read as one. It is plain data. */
export interface FileProfile {
  file: string;
  description: FileMetadata;
  /** Whether it names its columns, or is matched to a model's. */
  named: boolean;
  /** The columns for the points, and those of them that are one-hot. They are not listed if a model chooses them. */
  sources: string[];
  oneHot: string[];
  /** The columns of the label or targets, and of the weight. */
  roles: string[];
  /** The type of its first label. */
  labelType?: string;
  /** Its layout, as far as that is known without its cells. */
  layout: Layout;
  survey?: FileSurvey;
}

async function labelTypeOf({ responses, label, context }: OpenFile): Promise<string | undefined> {
  if (label === undefined) return undefined;
  for await (const { column } of responses.table.batches()) {
    const first = Array.from(column(label)).find(
      (cell) => !isGap(cell, context.options.na) && !isBroken(cell),
    );
    if (first !== undefined) return typeof levelOf(first);
  }
  return undefined;
}

// A model's columns are the only ones to look at, and a one-hot one is a category.
function rulesOfModel(opened: OpenFile, layout: Layout): ColumnRules {
  const { all } = opened.names;
  const types: ColumnRules['types'] = new Map(all.map((name) => [name, 'ignored']));
  const places = matchColumns(opened, layout, true);
  for (const { name, type } of featuresOf(layout)) types.set(all[places.get(name) ?? 0], type);
  return { targets: [], types };
}

// The tallies of a model's columns go by the model's names.
async function surveyForModel(opened: OpenFile, layout: Layout): Promise<FileSurvey> {
  const survey = await surveyFile(opened, rulesOfModel(opened, layout), {});
  const places = [...matchColumns(opened, layout, true)];
  return {
    ...survey,
    answered: places.map(([name, j]) => ({ ...(survey.answered ?? survey.tallies)[j], name })),
  };
}

/** The profile of an open file. That takes a pass over it if the settings ask for one, or its categories or means are needed. */
export async function profileOf(
  opened: OpenFile,
  settings: ReadSettings,
  held?: HeldBatches,
): Promise<FileProfile> {
  const { context, names, responses, free, oneHot, weight } = opened;
  const { columns, missing } = context.options;
  const needsMeans = missing === 'mean' && !settings.means;
  const known = {
    file: context.name,
    description: metadataOf(opened),
    roles: [
      ...responseColumnsOf(opened).map((j) => responses.all[j]),
      ...(weight === undefined ? [] : [names.all[weight]]),
    ],
    labelType: (settings.parts ?? 1) > 1 ? await labelTypeOf(opened) : undefined,
  };
  const layout = settings.layout ?? (columns && layoutOfColumns(opened, columns));
  if (layout) {
    const survey = needsMeans && layout.plain ? await surveyForModel(opened, layout) : undefined;
    return { ...known, named: true, sources: [], oneHot: [], layout, survey };
  }
  const rules = rulesOf(opened);
  const wanted = settings.survey !== undefined || oneHot.length > 0 || needsMeans;
  return {
    ...known,
    named: !!names.table.names,
    sources: free.map((j) => names.all[j]).filter((name) => rules.types.get(name) !== 'ignored'),
    oneHot: oneHot.map((j) => names.all[j]),
    layout: { fields: names.all.map((name) => plainField(emptyTally(name), rules)), plain: true },
    survey: wanted ? await surveyFile(opened, rules, settings, held) : undefined,
  };
}
