import { type Dataset, type Input, refuseWeights } from '../data/dataset';
import { measureTable } from '../data/moments';
import type { Layout } from '../data/schema/field';
import type { TableLike } from '../data/schema/records';
import { addAsWatchful, watchful, type Watchful } from '../data/schema/watchful';
import { Table } from '../data/table';
import { chunkRows } from '../data/transfer';
import { Job, runJob } from '../device/job';
import type { Stream } from '../device/stream';
import { arrayOf } from '../device/tensor';
import { fields } from '../errors/check';
import { sumOf } from '../math/arithmetic';
import { holdOut } from '../math/draw';
import type { Kernel } from '../math/kernel/kernel';
import { Random } from '../math/random';
import { calibrate } from '../method/drift/monitor';
import { FittedMonitor, type Monitor } from '../model/monitor';
import { monitorBytes } from '../plan/memory';
import {
  type CheckedMonitorOptions,
  type MonitorChoices,
  type MonitorPlan,
  planMonitor,
} from '../plan/monitor';
import { seedOf } from '../plan/options';
import { planRun } from '../plan/run';
import type { Chunks } from '../source/chunks';
import { openData, type RowSource, sampleFrom } from '../source/open';
import type { Made } from '../source/shards';
import { compressRows } from './compress';
import { checkDimensions, sharedChecks } from './options';
import { endIfListenerRejects } from './progress';

/** The options of `fitMonitor`. */
export type MonitorOptions = MonitorChoices<Kernel>;

/** Checks `MonitorOptions`, as far as they can be without the data. */
export function checkMonitorOptions(options: unknown): CheckedMonitorOptions {
  const { size, kernel, scaling, seed, onProgress, device, signal } = sharedChecks;
  const checks = {
    size,
    dimensions: checkDimensions,
    kernel,
    scaling,
    seed,
    onProgress,
    device,
    signal,
  };
  return fields(checks)(options, 'options');
}

async function widened(stream: Stream, rows: Table, wider: Watchful): Promise<Table> {
  const width = wider.columns.length;
  const data = new arrayOf[rows.dtype](rows.rows * width);
  await stream.inChunks(rows.rows, chunkRows(width), (first, count) => {
    addAsWatchful(wider, rows.slice(first, count), data.subarray(first * width));
  });
  return Table.of(rows.name, { data, shape: [rows.rows, width] });
}

// The rows that the set sees, and the others. A table's get room for the gaps and the categories that it lacks.
async function partsOf(
  stream: Stream,
  { points, columns }: Input,
  plan: MonitorPlan,
  layout?: Layout,
) {
  await measureTable(stream, points); // so that a bad cell is refused, whether or not it is drawn
  const random = new Random(plan.seed, 'reference');
  const drawn = points.select(random.subset(points.rows, plan.seen + plan.unseen));
  const { train, test } = holdOut(random, drawn.rows, 1, plan.seen);
  const [seen, unseen] = [drawn.select(test), drawn.select(train)];
  if (!layout) return { seen, unseen, columns, layout };
  const { mean } = await measureTable(stream, seen);
  const wider = watchful(
    layout,
    mean.map((own) => own * seen.rows),
    seen.rows,
  );
  return {
    ...wider,
    seen: await widened(stream, seen, wider),
    unseen: await widened(stream, unseen, wider),
  };
}

async function monitorOf(input: Input, options: CheckedMonitorOptions): Promise<FittedMonitor> {
  refuseWeights(input);
  const { rows, columns: given } = input.points;
  const width = options.layout ? 2 * given : given;
  const plan = planMonitor(options, rows, width);
  const [run, bytes] = [planRun(options), monitorBytes(plan, width)];
  const { seen, unseen, columns, layout } = await runJob(run, bytes, (stream) =>
    partsOf(stream, input, plan, options.layout),
  );
  const {
    result: { parts, autoencoder },
  } = await compressRows({ points: seen, columns }, { ...plan.compression, layout });
  return Job.during(run, async (job) => {
    const stream = await job.openInTurn(bytes);
    return new FittedMonitor(
      await calibrate(stream, parts, autoencoder.layout, { seen, unseen }, plan),
      run.device,
    );
  });
}

/** The monitor of some rows or, of a stream, of a sample. */
export async function monitorOfRows(
  rows: RowSource,
  options: CheckedMonitorOptions,
): Promise<Made<FittedMonitor>> {
  const { result: input, sketch } = await sampleFrom(rows, seedOf(options));
  // A sample has weights of its own making, which are no reason to refuse it.
  const unweighted = sketch && sumOf(sketch.masses.values()) === sketch.counted;
  return {
    result: await monitorOf(unweighted ? { ...input, weights: undefined } : input, options),
    sketch,
  };
}

/** Makes what tells whether later batches of rows are still like a reference, and if not, where they differ. */
export async function fitMonitor(
  reference: Dataset | TableLike | Chunks,
  options?: MonitorOptions,
): Promise<Monitor> {
  return endIfListenerRejects(checkMonitorOptions(options), async (checked) => {
    const opening = { name: 'reference', run: planRun(checked), unlabelled: true };
    const { rows, layout } = await openData(reference, opening);
    return (await monitorOfRows(rows, { ...checked, layout })).result;
  });
}
