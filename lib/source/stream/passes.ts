import { runningSums, sumOf } from '../../data/arithmetic';
import type { Job } from '../../device/job';
import type { OnProgress } from '../../math/optimize/progress';
import { compressLatent } from '../../method/compress';
import type { Latent, LatentSpace, Source } from '../../method/source';
import { gainOf } from '../../plan/method';
import type { Options } from '../../plan/options';
import type { Shape } from '../../plan/shape';
import { mostThinnedRows, type StageTwoPlan } from '../../plan/stage-two';
import { loadLatent, memorySource } from '../memory';
import { countOf, inputOf, joinRows, type Rows } from '../rows';
import { classesIn } from './counts';
import { capacityFor } from './reservoir';
import type { Place, SecondPass } from './second-pass';
import type { SketchOptions, StreamSketch } from './sketch';
import { unitsFor, withMasses } from './thinning';

/** The two passes over some shards, wherever they are made. */
export interface Passes {
  /** One sample of all the shards. */
  sketch(asked: SketchOptions): Promise<StreamSketch>;
  /** The rows that are kept of each shard. `onRows` hears how many of a shard's rows are done. */
  thin(
    task: SecondPass,
    places: Place[],
    onRows: (shard: number, rows: number) => void,
  ): Promise<(Rows | undefined)[]>;
}

/** Makes the first pass. A shard that has most of the rows holds the sample down, so it is then drawn again by the shards' sizes. */
export async function sketchStream(passes: Passes, asked: SketchOptions): Promise<StreamSketch> {
  const sketch = await passes.sketch(asked);
  const { sample, complete, counts, rows } = sketch;
  if (complete || countOf(sample) > capacityFor(sample) / 2) return sketch;
  return passes.sketch({ ...asked, shares: counts.map((count) => count / rows) });
}

function placesOf(counts: readonly number[]): Place[] {
  const starts = runningSums(counts);
  return counts.map((rows, index) => ({
    index,
    shards: counts.length,
    firstRow: starts[index],
    rows,
  }));
}

// A shard that is started again counts from 0 again, but progress never goes back.
function rowCounter({ counts, rows: steps }: StreamSketch, onProgress?: OnProgress) {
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
export function shapeOfSketch(sketch: StreamSketch): Shape {
  const { sample, rows, counted, labelled } = sketch;
  const [sampled, columns] = sample.points.shape;
  const targets = sample.targets?.shape[1] ?? 0;
  return {
    rows,
    counted,
    labelled,
    sampled,
    mass: sumOf(sketch.masses.values()),
    columns,
    classes: classesIn(sketch).length,
    targets,
  };
}

/** Weighted rows that stand for all of the shards'. That takes a second pass, unless the first kept every row. */
export async function thinStream(
  passes: Passes,
  sketch: StreamSketch,
  task: SecondPass,
  onProgress?: OnProgress,
): Promise<Rows> {
  if (sketch.complete) return sketch.sample;
  const kept = await passes.thin(task, placesOf(sketch.counts), rowCounter(sketch, onProgress));
  const rows = joinRows(kept.filter((part) => part !== undefined));
  return task.units ? withMasses(rows, sketch) : rows;
}

/** The second pass keeps this many times as many rows as stage 2 seems to need. */
const MARGIN = 1.5;

// A stream cannot be asked for more rows later, so a fit to its sample says how many stage 2 will want.
async function rowsNeeded(sample: Latent, space: LatentSpace, plan: StageTwoPlan): Promise<number> {
  if (gainOf(plan.method) === 0 || sample.supply.rows < 4 * plan.size) return Infinity;
  return (await compressLatent(sample, space, plan)).rowsNeeded;
}

/** Shards whose first pass gave `sketch`. Stage 1 sees its sample, and stage 2 the rows that a second pass keeps. */
export async function shardSource(
  job: Job,
  passes: Passes,
  sketch: StreamSketch,
  options: Options,
): Promise<Source> {
  const { sample, columns } = sketch;
  const sampled = await memorySource(job, inputOf(sample, columns), options, sample.indices.data);
  if (sketch.complete) return sampled;
  return {
    ...sampled,
    shape: { ...shapeOfSketch(sketch), widest: sampled.shape.widest },
    async encoded(space, latent, { stageTwo, thinning }) {
      const { autoencoder } = space;
      const needed = MARGIN * (await rowsNeeded(latent, space, stageTwo));
      const count = Math.min(needed, mostThinnedRows(stageTwo, autoencoder.settings.dimensions));
      job.release();
      const task = { autoencoder, seed: stageTwo.seed, units: unitsFor(sketch, count, thinning) };
      const rows = await thinStream(passes, sketch, task, options.onProgress);
      return loadLatent(job, space, rows, stageTwo.size);
    },
  };
}

/** What some work made of its rows, with what the first pass saw of them if they were a stream. */
export interface WithSketch<Result> {
  result: Result;
  sketch?: StreamSketch;
}
