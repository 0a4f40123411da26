import { CellParser } from '../columns/cell-parser';
import { NO_CATEGORY } from '../columns/one-hot';
import type { OpenFile } from '../columns/roles';
import { type FileMetadata, metadataOf, responseNamesOf } from '../dataset';
import { openFile } from '../open';
import type { FileSource, NamedFeature, ReadSettings } from '../options';
import { columnMeans, type ColumnMeans } from '../rows/means';
import { type FileSurvey, surveyFile } from './survey';

/** What must be known of each of several files before they can be read as one. */
export interface FileProfile {
  file: string;
  description: FileMetadata;
  /** Whether it names its columns, or is matched to a model's. */
  named: boolean;
  features: NamedFeature[];
  /** The columns of the label or targets, and of the weight. */
  roles: string[];
  /** The type of its first label. */
  labelType?: string;
  /** Present if means are to fill its gaps. */
  tally?: ColumnMeans;
  /** Present if a layout is to be inferred. */
  survey?: FileSurvey;
}

async function labelTypeOf({ responses, label }: OpenFile): Promise<string | undefined> {
  if (label === undefined) return undefined;
  const cells = new CellParser(responses, [], [label]);
  for await (const rows of responses.table.batches()) {
    for (const row of rows) {
      const value = cells.label(row, label);
      if (value !== undefined) return typeof value;
    }
  }
  return undefined;
}

async function profileOf(opened: OpenFile, settings: ReadSettings): Promise<FileProfile> {
  const { options, means, infer, layout } = settings;
  const { context, names, features, oneHot, weight } = opened;
  const weights = weight === undefined ? [] : [names.all[weight]];
  return {
    file: context.name,
    description: metadataOf(opened),
    named: !!(names.table.names ?? options.columns),
    features: features.map(({ name, column, category }) =>
      (options.columns ?? layout)
        ? { name, source: name }
        : {
            name,
            source: names.all[column],
            category: infer && oneHot.includes(column) ? NO_CATEGORY : category,
          },
    ),
    roles: [...responseNamesOf(opened), ...weights],
    labelType: await labelTypeOf(opened),
    tally:
      options.missing === 'mean' && !means && !infer && !layout
        ? await columnMeans(opened)
        : undefined,
    survey: infer ? await surveyFile(opened, settings) : undefined,
  };
}

/** Reads the start of a file, or all of it if its categories or means are needed. An empty part has no profile. */
export async function profileFile(
  source: FileSource,
  settings: ReadSettings,
  name?: string,
): Promise<FileProfile | undefined> {
  const opened = await openFile(source, settings, name);
  return opened && profileOf(opened, settings).finally(opened.close);
}
