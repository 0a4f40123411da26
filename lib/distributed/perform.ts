import type { Run } from '../device/job';
import { failure } from '../errors/failure';
import { profileFile } from '../io/open';
import { agreeOn } from '../io/shards/agree';
import { revisit } from '../io/shards/excerpt';
import type { FileProfile } from '../io/shards/profile';
import { shardOf } from '../io/shards/shard';
import { type SecondPass, thinShard } from '../source/second-pass';
import { type Sketch, SketchPool, sketchShard } from '../source/sketch';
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
  brief: FlowSettings,
  worker: WorkerContext,
): Promise<unknown> {
  const { root, run, onNote, onRows } = worker;
  const path = await confine(root, step.file);
  // The options could name another file, so a worker does not take the submitter's word for them.
  refuseSecondFile(brief.recipe.options);
  const recipe = {
    ...brief.recipe,
    options: { ...brief.recipe.options, signal: run.signal, onNote },
  };
  if (step.kind === 'survey') return profileFile(path, recipe, step.file);
  if (step.kind === 'revisit') return revisit(path, recipe, step.wanted, step.file);
  const shard = shardOf(path, recipe, step.file);

  if (step.kind === 'sketch')
    return sketchShard(shard, step.index, step.shards, step.asked, run.signal);
  return thinShard(taskOf(brief), shard, step.place, run, (rows) => {
    onRows(step.place.index, rows);
  });
}

async function onResults(
  step: MergeStep,
  brief: FlowSettings,
  { store, run, onNote }: WorkerContext,
): Promise<unknown> {
  if (step.kind === 'pool') {
    const pool = new SketchPool();
    for (const input of step.inputs) pool.add((await store.get(input)) as Sketch);
    return pool.drain();
  }
  const inputs = await Promise.all(step.inputs.map((input) => store.get(input)));
  const recipe = { ...brief.recipe, options: { ...brief.recipe.options, onNote } };
  if (step.kind === 'agree') return agreeOn(inputs as (FileProfile | undefined)[], recipe, run);
  return inputs;
}

/** Takes a step and stores its result as `name`. Taking it twice does no harm. */
export async function perform(task: Task, name: string, worker: WorkerContext): Promise<void> {
  const { step } = task;
  const brief = (await worker.store.get(task.brief)) as FlowSettings;
  const result = 'file' in step ? onFile(step, brief, worker) : onResults(step, brief, worker);
  await worker.store.put(name, await result);
}
