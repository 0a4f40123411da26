import { buffer } from 'node:stream/consumers';
import { meansOf } from '../data/scaling';
import type { Layout } from '../data/schema/field';
import { isObject } from '../errors/check';
import { badData, failure } from '../errors/failure';
import { counted, withoutRepeats } from '../io/context';
import {
  checkReadOptions,
  checkSource,
  type FileSource,
  type ReadSettings,
  type UnlabelledOption,
} from '../io/options';
import { type LoadedData, loadFiles } from '../io/read';
import { FittedAutoencoder } from '../model/autoencoder';
import { type Compression, load } from '../model/compression';
import { Archive, type Kind } from '../model/file/archive';
import { readSource } from '../model/file/disk';
import { loadModel } from '../model/file/saveable';
import { FittedPredictor } from '../model/predictor';
import { type InputFlags, readOptionsOf, type RunFlags } from './flags';
import { note } from './terminal';

/** What standard input and pipes held, which may be read again for as long as the command runs. */
export const COPIES: ReadSettings['options']['copies'] = new Map();

/** A saved model of any kind. Each has an autoencoder. */
export interface Saved {
  kind: Kind;
  bytes: number;
  autoencoder: FittedAutoencoder;
  compression?: Compression;
  predictor?: FittedPredictor;
}

/** Opens whatever a model's `save` wrote. */
export async function openModel(path: string, { device }: RunFlags): Promise<Saved> {
  const bytes = await (path === '-' ? buffer(process.stdin) : readSource(path));
  try {
    const kind =
      (['autoencoder', 'predictor', 'monitor'] as const).find(
        (name) => name === Archive.kindOf(bytes),
      ) ?? 'compression';
    return {
      kind,
      bytes: bytes.length,
      autoencoder: await loadModel(kind, bytes, { device }, FittedAutoencoder),
      compression: kind === 'compression' ? await load(bytes, { device }) : undefined,
      predictor:
        kind === 'predictor'
          ? await loadModel(kind, bytes, { device }, FittedPredictor)
          : undefined,
    };
  } catch (error) {
    if (error instanceof Error) error.message = `${path}: ${error.message}`;
    throw error;
  }
}

/** A model's compression, for a command that needs its set. */
export function compressionOf({ kind, compression }: Saved, path: string): Compression {
  if (compression) return compression;
  const message = `${path}: it holds a saved ${kind}, which has no compressed set`;
  throw failure('ERR_BDC_FILE_KIND', message);
}

/** The columns that a model takes. */
export interface Expected {
  width: number;
  names?: string[];
  /** What fills a gap, so that a row's result does not depend on the rows around it. */
  means?: Float64Array;
  /** Absent if the model knows nothing of its columns. */
  layout?: Layout;
}

/** The columns of the data that an autoencoder was fitted to. */
export function columnsOf({
  parts: { scaling, columns },
  layout,
  schema,
}: FittedAutoencoder): Expected {
  return {
    layout: (schema ?? columns) && layout,
    width: scaling.columns,
    names: columns,
    means: meansOf(scaling),
  };
}

/** The paths of the files that `readData` reads. */
export function inputPaths(path: string | undefined, flags: InputFlags): (string | undefined)[] {
  return [path, flags.labelsFile, flags.targetsFile];
}

/** What a path on the command line means. */
export function sourceOf(path: string): FileSource {
  return path === '-' ? process.stdin : checkSource(path, 'source');
}

/** How to read data as the flags say, and for a model, with the columns that it expects. */
export function readSettingsOf(
  flags: InputFlags & UnlabelledOption,
  expected?: Expected,
): ReadSettings {
  const { na = [], encoding } = expected?.layout?.reading ?? {};
  const options = checkReadOptions({
    encoding,
    ...readOptionsOf(flags),
    ...(na.length > 0 && { na: [...na, ...(flags.na ?? [])] }),
    labelsFile: flags.labelsFile && sourceOf(flags.labelsFile),
    targetsFile: flags.targetsFile && sourceOf(flags.targetsFile),
    columns: expected?.names,
    onNote: withoutRepeats(note),
  });
  return {
    options: { ...options, unlabelled: flags.unlabelled, types: flags.type, dates: flags.dates },
    flags: true,
    means: expected?.means,
  };
}

/** Refuses a file that is not as wide as a model expects. */
export function requireWidth(path: string, width: number, expected?: Expected): void {
  if (!expected || width === expected.width) return;
  const advice =
    width > expected.width ? '; set the others aside with --label, --target or --ignore' : '';
  const message = `${path}: it has ${counted(width, 'column')}, and the model needs ${expected.width}${advice}`;
  throw badData(message);
}

/**
 * Does some work on files. It first reads them as numbers, so that what has always been read so stays the
 * same. If that is refused, it reads them as a table: by a model's `layout`, or else by one that is to be inferred.
 */
export async function asNumbersOrTable<Result>(
  recipe: ReadSettings,
  { strict, type, dates }: InputFlags,
  layout: Layout | 'infer' | 'infer at once' | undefined,
  work: (recipe: ReadSettings) => Promise<Result>,
): Promise<Result> {
  const own = typeof layout === 'object' ? layout : undefined;
  const needed = own ? !own.plain : !strict && (layout === 'infer at once' || !!(type ?? dates));
  try {
    if (!needed) return await work(recipe);
  } catch (error) {
    if (strict || !layout || !isObject(error) || error.code !== 'ERR_BDC_DATA') throw error;
  }
  return work({
    ...recipe,
    options: { ...recipe.options, columns: undefined },
    layout: own,
    infer: !own,
  });
}

/** Reads a data file for a model. To be `scored`, it gives the model's responses too, if the file has them. */
export function readData(
  path: string,
  flags: InputFlags,
  expected: Expected,
  scored = false,
): Promise<LoadedData> {
  const { layout } = expected;
  const settings = readSettingsOf(flags, expected);
  const named =
    (flags.label ?? flags.target ?? flags.labelsFile ?? flags.targetsFile) !== undefined;
  const recipe = {
    ...settings,
    options: { ...settings.options, copies: COPIES, unlabelled: scored && !named },
    scoredBy: scored ? layout : undefined,
  };
  return asNumbersOrTable(recipe, flags, layout, async (own) => {
    const lenient = {
      ...own,
      options: { ...own.options, unlabelled: scored && flags.missing !== 'drop' },
    };
    const contents = await loadFiles([sourceOf(path)], own.layout && named ? lenient : own);
    requireWidth(path, contents.dataset.points.shape[1], expected);
    return contents;
  });
}
