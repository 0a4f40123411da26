import { checkDataset, type Dataset, type Input, refuseWeights } from '../data/dataset';
import { measureTable } from '../data/moments';
import type { Layout } from '../data/schema/field';
import { checkTable, isTable, type TableLike } from '../data/schema/records';
import { addAsWatchful, watchful, type Watchful } from '../data/schema/watchful';
import { Table } from '../data/table';
import { chunkRows } from '../data/transfer';
import { Job, runJob } from '../device/job';
import type { Stream } from '../device/stream';
import { arrayOf } from '../device/tensor';
import { fields, isObject } from '../errors/check';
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
import { abortable, type Chunks } from '../source/chunks';
import { localPasses } from '../source/local';
import { inputOf } from '../source/rows';
import type { Passes, Streamed } from '../source/shards';
import { fromChunks, fromTable } from '../source/tables';
import { compressInput } from './compress';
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
  const { parts, autoencoder } = await compressInput(
    { points: seen, columns },
    { ...plan.compression, layout },
  );
  return Job.during(run, async (job) => {
    const stream = await job.openInTurn(bytes);
    return new FittedMonitor(
      await calibrate(stream, parts, autoencoder.layout, { seen, unseen }, plan),
      run.device,
    );
  });
}

/** The monitor of a data set in memory. */
export function monitorOfDataset(
  data: Dataset,
  options: CheckedMonitorOptions,
): Promise<FittedMonitor> {
  return monitorOf(checkDataset(data, 'reference'), options);
}

/** The monitor of some shards, from the sample that one pass draws. */
export async function monitorOfShards(
  passes: Passes,
  options: CheckedMonitorOptions,
): Promise<Streamed<FittedMonitor>> {
  const sketch = await passes.sketch(seedOf(options));
  const { sample, columns, counted, masses } = sketch;
  const { points, weights } = inputOf(sample);
  const weighted = sumOf(masses.values()) !== counted;
  return {
    result: await monitorOf({ points, columns, weights: weighted ? weights : undefined }, options),
    sketch,
  };
}

// Unlabelled rows would otherwise be sampled apart, at another rate.
function withoutResponses(source: Chunks): Chunks {
  return async function* () {
    for await (const chunk of abortable(source))
      yield (
        isObject(chunk) && 'points' in chunk
          ? { ...chunk, labels: undefined, targets: undefined }
          : chunk
      ) as Dataset;
  };
}

/** Makes what tells whether later batches of rows are still like a reference, and if not, where they differ. */
export async function fitMonitor(
  reference: Dataset | TableLike | Chunks,
  options?: MonitorOptions,
): Promise<Monitor> {
  return endIfListenerRejects(checkMonitorOptions(options), async (checked) => {
    if (isTable(reference)) {
      const { data, layout } = await fromTable(
        checkTable(reference, 'reference'),
        undefined,
        checked.signal,
      );
      return monitorOfDataset(data, { ...checked, layout });
    }
    if (typeof reference !== 'function') return monitorOfDataset(reference, checked);
    const { data, layout } = await fromChunks(reference, undefined, checked.signal);
    return (
      await monitorOfShards(localPasses([withoutResponses(data)], planRun(checked)), {
        ...checked,
        layout,
      })
    ).result;
  });
}
