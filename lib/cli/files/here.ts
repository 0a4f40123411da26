import { stat } from 'node:fs/promises';
import { checkDataset } from '../../data/dataset';
import { countBelow } from '../../data/indices';
import { ColumnStore } from '../../data/schema/column-store';
import { datasetOf } from '../../data/schema/encoding/dataset';
import { admission } from '../../device/admission';
import type { Run } from '../../device/job';
import { badArgument, badData, counted } from '../../errors/failure';
import { isTooBig } from '../../errors/limits';
import { bytesInFolder } from '../../io/folder';
import { type LoadedData, loadFiles } from '../../io/load';
import { profileFile } from '../../io/open';
import type { ReadSettings } from '../../io/options';
import type { FileProfile } from '../../io/shards/profile';
import { type FilePasses, reread, type RereadRows } from '../../io/shards/reread';
import { shardOf } from '../../io/shards/shard';
import { settleLayout, type SharedLayout } from '../../io/shards/shared-layout';
import type { HeldBatches } from '../../io/shards/survey';
import { localPasses } from '../../source/stream/local';
import { sourceOf } from '../input';
import { note, tell } from '../terminal';
import {
  type FileTask,
  type Fit,
  fitInPasses,
  optionsFrom,
  realRowsOf,
  settle,
  showSampled,
} from './task';

// The bytes in some files, or NaN if any of them can be read only once.
async function bytesIn(sources: unknown[]): Promise<number> {
  let bytes = 0;
  for (const source of sources.filter((given) => given !== undefined)) {
    const stats = typeof source === 'string' && source !== '-' ? await stat(source) : undefined;
    if (stats?.isDirectory()) bytes += await bytesInFolder(source as string);
    else bytes += stats?.isFile() ? stats.size : NaN;
  }
  return bytes;
}

async function passesOver(
  task: FileTask,
  shared: SharedLayout,
  settings: ReadSettings,
  run: Run,
): Promise<FilePasses> {
  const { paths } = task;
  const sizes = await Promise.all(paths.map((path) => bytesIn([path])));
  // Each pass opens a file by reading its start a few times, and the second pass is not told of.
  let furthest = 0;
  const advance = (files: number) => {
    if (files > furthest) showSampled(task, (furthest = files));
  };
  const shards = paths.map((path, index) => {
    const onPosition = (bytes: number) => {
      advance(index + Math.min(bytes / sizes[index], 1));
    };
    return shardOf(path, { ...settings, options: { ...settings.options, onPosition } });
  });
  return {
    ...localPasses(shards, run, advance),
    shared,
    async reread(wanted) {
      const files: RereadRows[] = [];
      for (const [i, asked] of wanted.entries())
        files.push(await reread(sourceOf(paths[i]), settings, asked));
      return files;
    },
  };
}

async function fitInMemory<Result extends object>(
  task: FileTask<Result>,
  passes: FilePasses,
  { rows, places, counts }: LoadedData,
): Promise<Fit<Result>> {
  const dataset = datasetOf(rows);
  const { shape } = rows.points;
  if (task.display)
    tell(`read ${counted(shape[0], 'row')}, as ${counted(shape[1], 'number')} each`);
  const options = await optionsFrom(task, passes);
  const given = options.given?.map((place) => {
    const row = places ? countBelow(places, place) : place;
    if (places && places[row] !== place)
      throw badData(`row ${place} of the data is given, but it was dropped`);
    return row;
  });
  const { result } = await task.make(checkDataset(dataset, 'data'), { ...options, given });
  const indices = result.indices?.map((row) => places?.[row] ?? row);
  const reread = await realRowsOf(task, passes, indices, counts);
  return { ...passes.shared, result, indices, reread, shape, dataset };
}

/** Does a task on this machine: in memory, unless the files do not fit or `stream` is set. */
export async function fitHere<Result extends object>(
  task: FileTask<Result>,
  readSettings: ReadSettings,
  run: Run,
  stream = false,
): Promise<Fit<Result>> {
  const { paths } = task;
  const bytes = await bytesIn([
    ...paths,
    readSettings.options.labelsFile,
    readSettings.options.targetsFile,
  ]);
  const isPiped = Number.isNaN(bytes);
  const several = paths.length > 1;
  if (isPiped && (several || stream)) {
    const message = `${several ? 'several files are' : 'with --stream, a file is'} read more than once, so none can be standard input or a pipe`;
    throw badArgument(message, RangeError);
  }
  const mayFit = !stream && !(bytes > admission.allowance.memory);
  const store = new ColumnStore();
  const held = paths.map((): HeldBatches => ({
    store,
    pairs: mayFit && !task.expected ? [] : undefined,
  }));
  const profiles: (FileProfile | undefined)[] = [];
  for (const [i, path] of paths.entries())
    profiles.push(await profileFile(sourceOf(path), readSettings, undefined, held[i]));
  const shared = await settleLayout(profiles, readSettings, run);
  const settings = settle(task, shared, readSettings);
  const passes = await passesOver(task, shared, settings, run);
  // The batches that are held of a file have no column for a field that only others have.
  if (several && profiles.some((profile) => profile?.survey?.rules.late?.length)) held.length = 0;
  try {
    // A second copy leaves room for the fit's own.
    const load = () => loadFiles(paths.map(sourceOf), settings, isPiped ? 1 : 2, held.splice(0));
    if (mayFit) return await fitInMemory(task, passes, await load());
  } catch (error) {
    if (isPiped || !isTooBig(error)) throw error;
  }
  if (!stream) note('the data is too big for the memory budget, so it is streamed');
  return fitInPasses(task, passes);
}
