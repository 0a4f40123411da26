import type { Job } from '../device/job';
import type { OnProgress } from '../math/optimize/trace';
import type { Source } from '../method/source';
import type { Options } from '../plan/options';
import type { Shape } from '../plan/shape';
import { loadLatent, memorySource } from './memory';
import { inputOf, join, type Rows } from './rows';
import type { Pooled } from './sketch';
import type { Summarising } from './summary';
import type { Place } from './summary-tree';

/** The two passes over some shards, wherever they are made. */
export interface Passes {
  /** One sample of all the shards. */
  sketch(seed: number): Promise<Pooled>;
  /** The top of the tree of summaries. `onRows` hears how many of a shard's rows are done. */
  summarise(
    task: Summarising,
    places: Place[],
    onRows: (shard: number, rows: number) => void,
  ): Promise<(Rows | undefined)[]>;
}

function placesOf(counts: readonly number[]): Place[] {
  let end = 0;
  return counts.map((rows, index) => ({
    index,
    shards: counts.length,
    firstRow: (end += rows) - rows,
    rows,
  }));
}

// A shard that is started again counts from 0 again, but progress never goes back.
function rowCounter({ counts, rows: steps }: Pooled, onProgress?: OnProgress) {
  const done = counts.map(() => 0);
  let step = 0;
  return (shard: number, rows: number) => {
    if (rows <= done[shard]) return;
    step += rows - done[shard];
    done[shard] = rows;
    onProgress?.({ stage: 'summaries', step, steps, loss: 0 });
  };
}

/** The shape of the data that a sketch is of. */
export function shapeOfSketch({ sample, rows, counted, labelled, classes }: Pooled): Shape {
  const [sampled, columns] = sample.points.shape;
  const targets = sample.targets?.shape[1] ?? 0;
  return { rows, counted, labelled, sampled, columns, classes: classes.size, targets };
}

/** Makes the second pass, and gives weighted rows that stand for all of the shards'. */
export async function summariesOf(
  passes: Passes,
  sketch: Pooled,
  task: Summarising,
  onProgress?: OnProgress,
): Promise<Rows> {
  const top = await passes.summarise(task, placesOf(sketch.counts), rowCounter(sketch, onProgress));
  return join(top.filter((part) => part !== undefined));
}

/** Shards whose first pass gave `sketch`. Stage 1 sees its sample, and stage 2 a second pass's summaries. */
export async function shardSource(
  job: Job,
  passes: Passes,
  sketch: Pooled,
  options: Options,
): Promise<Source> {
  const { sample, columns } = sketch;
  const sampled = await memorySource(job, inputOf(sample, columns), options, sample.indices.data);
  if (sketch.complete) return sampled;
  return {
    ...sampled,
    shape: shapeOfSketch(sketch),
    async encoded(space, _, plan) {
      job.release();
      const task = { space, plan: plan.summaries };
      const rows = await summariesOf(passes, sketch, task, options.onProgress);
      return loadLatent(job, space, rows, plan.stageTwo.size);
    },
  };
}

/** What some work made of shards, with what the first pass saw of them. */
export interface Streamed<Result> {
  result: Result;
  sketch: Pooled;
}
