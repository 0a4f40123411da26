import type { Input } from '../data/dataset';
import { Job } from '../device/job';
import type { Floats } from '../device/tensor';
import type { Chosen } from '../method/coreset/cells';
import { chooseCoreset } from '../method/coreset/choose';
import { reordered } from '../method/coreset/estimate';
import {
  type CheckedCoresetOptions,
  type CoresetPlan,
  type CoresetSettings,
  planCoreset,
  streamedRows,
} from '../plan/coreset';
import { coresetBytes } from '../plan/memory';
import { seedOf } from '../plan/options';
import { planRun } from '../plan/run';
import { shapeOf } from '../plan/shape';
import { arrangeAt } from './memory';
import type { RowSource } from './open';
import { callersOrder, inputOf, type Rows, rowsOf } from './rows';
import { meansOfPass } from './stream/counts';
import { shapeOfSketch, sketchStream, thinStream, type WithSketch } from './stream/passes';
import { unitsFor } from './stream/thinning';

/** A coreset's rows in the caller's order, and how they were chosen. */
export interface ChosenRows extends Pick<Chosen, 'notes' | 'design'> {
  rows: Rows;
  plan: CoresetPlan;
  settings: CoresetSettings;
  columns?: string[];
}

/** What is known of the stream that some rows were kept of. */
interface Origin {
  plan: CoresetPlan;
  places: Floats;
  means?: Float64Array;
}

function choose(
  input: Input,
  options: CheckedCoresetOptions,
  origin?: Origin,
): Promise<ChosenRows> {
  const run = planRun(options);
  return Job.during(run, async (job) => {
    const data = await arrangeAt(await job.openInTurn(coresetBytes(input)), input, origin?.places);
    const plan = origin?.plan ?? planCoreset(options, shapeOf(data, input.points.rows));
    const { notes, design, kind, joint, ...draw } = await chooseCoreset(run, data, plan, {
      means: origin?.means,
      onProgress: options.onProgress,
    });
    return {
      rows: rowsOf(data, draw),
      notes,
      design: design && reordered(design, callersOrder(data, draw.rows)),
      plan,
      settings: {
        size: plan.size,
        ...(!plan.unbiased && { weights: plan.equal ? 'equal' : 'optimised' }),
        unbiased: plan.unbiased,
        balance: plan.sharing.balance,
        scaling: kind,
        kernel: joint.kernel,
        seed: plan.seed,
      },
      columns: input.columns,
    };
  });
}

/** Chooses among rows in memory, or among those that a second pass keeps of a stream, each with the same chance. */
export async function chooseRows(
  source: RowSource,
  options: CheckedCoresetOptions,
): Promise<WithSketch<ChosenRows>> {
  if ('points' in source) return { result: await choose(source, options) };
  const sketch = await sketchStream(source, { seed: seedOf(options), withSums: !options.unbiased });
  const shape = shapeOfSketch(sketch);
  const plan = planCoreset(options, shape);
  const units = unitsFor(sketch, streamedRows(plan, shape.columns), plan.sharing);
  const task = { seed: plan.seed, units, certain: plan.given };
  const rows = await thinStream(source, sketch, task, options.onProgress);
  const means = units && !sketch.complete ? meansOfPass(sketch, shape.columns) : undefined;
  const origin = { plan, places: rows.indices.data, means };
  return { result: await choose(inputOf(rows, sketch.columns), options, origin), sketch };
}
