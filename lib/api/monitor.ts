import { checkDataset, type Dataset, type Input, refuseWeights } from '../data/dataset';
import { measureTable } from '../data/moments';
import { featuresOf, namesOf } from '../data/schema/field';
import { checkTable, isTable, type TableLike } from '../data/schema/records';
import { asWatchful, watchful } from '../data/schema/watchful';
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
import { type CheckedMonitorOptions, type MonitorChoices, planMonitor } from '../plan/monitor';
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

// Some rows of a table's reference, with room for the gaps and the categories that it lacks.
async function widened(
  stream: Stream,
  rows: Table,
  { layout }: CheckedMonitorOptions,
): Promise<Table> {
  if (!layout) return rows;
  const width = featuresOf(watchful(layout)).flatMap(namesOf).length;
  const data = new arrayOf[rows.dtype](rows.rows * width);
  await stream.inChunks(rows.rows, chunkRows(width), (first, count) => {
    data.set(
      asWatchful({ data: rows.slice(first, count), shape: [count, rows.columns] }, layout).data,
      first * width,
    );
  });
  return Table.of(rows.name, { data, shape: [rows.rows, width] });
}

async function monitorOf(input: Input, options: CheckedMonitorOptions): Promise<FittedMonitor> {
  refuseWeights(input);
  const { points } = input;
  const layout = options.layout && watchful(options.layout);
  const columns = layout ? featuresOf(layout).flatMap(namesOf) : input.columns;
  const plan = planMonitor({ ...options, layout }, points.rows, columns?.length ?? points.columns);
  const run = planRun(options);
  const bytes = monitorBytes(plan, columns?.length ?? points.columns);
  const [seen, unseen] = await runJob(run, bytes, async (stream) => {
    await measureTable(stream, points); // so that a bad cell is refused, whether or not it is drawn
    const random = new Random(plan.seed, 'reference');
    const drawn = points.select(random.subset(points.rows, plan.seen + plan.unseen));
    const { train, test } = holdOut(random, drawn.rows, 1, plan.seen);
    return [
      await widened(stream, drawn.select(test), options),
      await widened(stream, drawn.select(train), options),
    ];
  });
  const { parts, autoencoder } = await compressInput({ points: seen, columns }, plan.compression);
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
