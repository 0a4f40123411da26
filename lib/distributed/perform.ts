import type { Run } from '../device/job';
import { failure } from '../errors/failure';
import { profileFile } from '../io/open';
import type { FileProfile } from '../io/shards/profile';
import { reread } from '../io/shards/reread';
import { shardOf } from '../io/shards/shard';
import { settleLayout } from '../io/shards/shared-layout';
import { type SecondPass, thinShard } from '../source/stream/second-pass';
import { type Sketch, SketchPool, sketchShard } from '../source/stream/sketch';
import {
  type FileStep,
  type FlowSettings,
  type MergeStep,
  refuseSecondFile,
  type Task,
} from './protocol';
import { confine } from './root';
import type { Store } from './store';

/** What a worker brings to a step. */
export interface WorkerContext {
  root: string;
  store: Store;
  run: Run;
  onNote: (note: string) => void;
  onRows: (shard: number, rows: number) => void;
}

function taskOf({ task }: FlowSettings): SecondPass {
  if (task) return task;
  throw failure('ERR_BDC_REDIS', "Redis has lost the run's second pass");
}

async function onFile(
  step: FileStep,
  settings: FlowSettings,
  worker: WorkerContext,
): Promise<unknown> {
  const { root, run, onNote, onRows } = worker;
  const path = await confine(root, step.file);
  // The options could name another file, so a worker does not take the submitter's word for them.
  refuseSecondFile(settings.readSettings.options);
  const readSettings = {
    ...settings.readSettings,
    options: { ...settings.readSettings.options, signal: run.signal, onNote },
  };
  if (step.kind === 'survey') return profileFile(path, readSettings, step.file);
  if (step.kind === 'reread') return reread(path, readSettings, step.wanted, step.file);
  const shard = shardOf(path, readSettings, step.file);

  if (step.kind === 'sketch')
    return sketchShard(shard, step.index, step.shards, step.asked, run.signal);
  return thinShard(taskOf(settings), shard, step.place, run, (rows) => {
    onRows(step.place.index, rows);
  });
}

async function onResults(
  step: MergeStep,
  settings: FlowSettings,
  { store, run, onNote }: WorkerContext,
): Promise<unknown> {
  if (step.kind === 'pool') {
    const pool = new SketchPool();
    for (const input of step.inputs) pool.add((await store.get(input)) as Sketch);
    return pool.drain();
  }
  const inputs = await Promise.all(step.inputs.map((input) => store.get(input)));
  const readSettings = {
    ...settings.readSettings,
    options: { ...settings.readSettings.options, onNote },
  };
  if (step.kind === 'agree')
    return settleLayout(inputs as (FileProfile | undefined)[], readSettings, run);
  return inputs;
}

/** Takes a step and stores its result as `name`. Taking it twice does no harm. */
export async function perform(task: Task, name: string, worker: WorkerContext): Promise<void> {
  const { step } = task;
  const settings = (await worker.store.get(task.settings)) as FlowSettings;
  const result =
    'file' in step ? onFile(step, settings, worker) : onResults(step, settings, worker);
  await worker.store.put(name, await result);
}
