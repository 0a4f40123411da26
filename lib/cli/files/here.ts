import { stat } from 'node:fs/promises';
import { checkDataset } from '../../data/dataset';
import { countBelow } from '../../data/indices';
import { datasetOf } from '../../data/schema/encoding/dataset';
import { ColumnStore } from '../../data/schema/held';
import { admission } from '../../device/admission';
import type { Run } from '../../device/job';
import { badArgument, badData, counted } from '../../errors/failure';
import { isTooBig } from '../../errors/limits';
import { bytesInFolder } from '../../io/folder';
import { type LoadedData, loadFiles } from '../../io/load';
import { profileFile } from '../../io/open';
import type { ReadSettings } from '../../io/options';
import { type Agreement, agreeOn } from '../../io/shards/agree';
import { type FilePasses, revisit, type Revisited } from '../../io/shards/excerpt';
import type { FileProfile } from '../../io/shards/profile';
import { shardOf } from '../../io/shards/shard';
import type { Held } from '../../io/shards/survey';
import { localPasses } from '../../source/local';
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
  agreement: Agreement,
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
    agreement,
    async revisit(wanted) {
      const revisited: Revisited[] = [];
      for (const [i, own] of wanted.entries())
        revisited.push(await revisit(sourceOf(paths[i]), settings, own));
      return revisited;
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
  if (task.display) tell(`read ${counted(shape[0], 'row')} of ${counted(shape[1], 'column')}`);
  const options = await optionsFrom(task, passes);
  const given = options.given?.map((place) => {
    const row = places ? countBelow(places, place) : place;
    if (places && places[row] !== place)
      throw badData(`row ${place} of the data is given, but it was dropped`);
    return row;
  });
  const { result } = await task.make(checkDataset(dataset, 'data'), { ...options, given });
  const indices = result.indices?.map((row) => places?.[row] ?? row);
  const revisited = await realRowsOf(task, passes, indices, counts);
  return { ...passes.agreement, result, indices, revisited, shape, dataset };
}

/** Does a task on this machine: in memory, unless the files do not fit or `stream` is set. */
export async function fitHere<Result extends object>(
  task: FileTask<Result>,
  recipe: ReadSettings,
  run: Run,
  stream = false,
): Promise<Fit<Result>> {
  const { paths } = task;
  const bytes = await bytesIn([...paths, recipe.options.labelsFile, recipe.options.targetsFile]);
  const [isPiped, several] = [Number.isNaN(bytes), paths.length > 1];
  if (isPiped && (several || stream)) {
    const message = `${several ? 'several files are' : 'with --stream, a file is'} read more than once, so none can be standard input or a pipe`;
    throw badArgument(message, RangeError);
  }
  const mayFit = !stream && !(bytes > admission.allowance.memory);
  const store = new ColumnStore();
  const held = paths.map((): Held => ({
    store,
    pairs: mayFit && !task.expected ? [] : undefined,
  }));
  const profiles: (FileProfile | undefined)[] = [];
  for (const [i, path] of paths.entries())
    profiles.push(await profileFile(sourceOf(path), recipe, undefined, held[i]));
  const agreement = await agreeOn(profiles, recipe, run);
  const settings = settle(task, agreement, recipe);
  const passes = await passesOver(task, agreement, settings, run);
  // The batches that are held of a file have no column for a field that only others have.
  if (several && profiles.some((own) => own?.survey?.rules.late?.length)) held.length = 0;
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
