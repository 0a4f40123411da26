import { buffer } from 'node:stream/consumers';
import { meansOf } from '../data/scaling';
import { Problems } from '../data/schema/encoding/problems';
import type { Layout } from '../data/schema/field';
import { badData, counted, failure } from '../errors/failure';
import { type LoadedData, loadFiles } from '../io/load';
import {
  checkReadOptions,
  checkSource,
  type FileSource,
  type ReadSettings,
  type UnlabelledOption,
} from '../io/options';
import { FittedAutoencoder } from '../model/autoencoder';
import { type Compression, FittedCompression } from '../model/compression';
import { Archive, type Kind } from '../model/file/archive';
import { loadModel, readSource } from '../model/file/saveable';
import { FittedPredictor } from '../model/predictor';
import { type InputFlags, readOptionsOf, type RunFlags } from './flags';
import { note } from './terminal';

/** What standard input and pipes held, which may be read again for as long as the command runs. */
const COPIES: ReadSettings['options']['copies'] = new Map();

/** A saved model of any kind. Each has an autoencoder. */
export interface SavedModel {
  kind: Kind;
  bytes: number;
  autoencoder: FittedAutoencoder;
  compression?: FittedCompression;
  predictor?: FittedPredictor;
}

/** Opens whatever a model's `save` wrote. */
export async function openModel(path: string, { device }: RunFlags): Promise<SavedModel> {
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
      compression:
        kind === 'compression'
          ? await loadModel(kind, bytes, { device }, FittedCompression)
          : undefined,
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
export function compressionOf({ kind, compression }: SavedModel, path: string): Compression {
  if (compression) return compression;
  const use = { monitor: 'bdc drift', predictor: 'bdc predict' }[kind as string] ?? 'bdc encode';
  const message = `${path}: it holds a saved ${kind}, which has no compressed set; use it with ${use}`;
  throw failure('ERR_BDC_FILE_KIND', message);
}

/** The columns that a model takes. */
export interface ModelColumns {
  width: number;
  names?: string[];
  /** What fills a gap, so that a row's result does not depend on the rows around it. */
  means?: Float64Array;
  /** Absent if the model knows no more of its columns than their names. */
  layout?: Layout;
}

/** The columns of the data that an autoencoder was fitted to. */
export function columnsOf({
  parts: { scaling, columns, layout },
}: FittedAutoencoder): ModelColumns {
  return { layout, width: scaling.columns, names: columns, means: meansOf(scaling) };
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
  expected?: ModelColumns,
): ReadSettings {
  const { na = [], encoding } = expected?.layout?.reading ?? {};
  const options = checkReadOptions({
    encoding,
    ...readOptionsOf(flags),
    ...(na.length > 0 && { na: [...na, ...(flags.na ?? [])] }),
    labelsFile: flags.labelsFile && sourceOf(flags.labelsFile),
    targetsFile: flags.targetsFile && sourceOf(flags.targetsFile),
    columns: expected?.names,
    onNote: note,
  });
  const { unlabelled, type: types, dates } = flags;
  return {
    options: { ...options, unlabelled, types, dates, copies: COPIES },
    flags: true,
    layout: expected?.layout,
    lenient: !flags.strict && !!expected?.means && !!(expected.layout ?? expected.names),
    means: expected?.means,
  };
}

/** Refuses a file that is not as wide as a model expects. */
export function requireWidth(path: string, width: number, expected?: ModelColumns): void {
  if (!expected || width === expected.width) return;
  const advice =
    width > expected.width ? '; set the others aside with --label, --target or --ignore' : '';
  const message = `${path}: it has ${counted(width, 'column')}, and the model needs ${expected.width}${advice}`;
  throw badData(message);
}

/** Reads a data file for a model. To be `scored`, it gives the model's responses too, if the file has them. */
export async function readData(
  path: string,
  flags: InputFlags,
  expected: ModelColumns,
  scored = false,
  problems?: Problems,
): Promise<LoadedData> {
  const { label, target, labelsFile, targetsFile, missing, strict } = flags;
  const named = (label ?? target ?? labelsFile ?? targetsFile) !== undefined;
  const isTable = expected.layout && !expected.layout.plain;
  const unlabelled = scored && (!named || (isTable ? missing !== 'drop' : !missing && !strict));
  const settings = {
    ...readSettingsOf({ ...flags, unlabelled }, expected),
    scoredBy: scored ? expected.layout : undefined,
    problems,
  };
  const contents = await loadFiles([sourceOf(path)], settings);
  requireWidth(path, contents.rows.points.shape[1], expected);
  return contents;
}
