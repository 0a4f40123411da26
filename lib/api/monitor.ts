import { dequal } from 'dequal';
import { sumOf } from '../data/arithmetic';
import { type Dataset, type Input, refuseWeights } from '../data/dataset';
import { meansOf } from '../data/scaling';
import { layoutOfMatrix } from '../data/schema/plain';
import { refuseTableOptions, type TableLike } from '../data/schema/records';
import { Job, runJob } from '../device/job';
import { type Check, fields } from '../errors/check';
import { badArgument, invalid } from '../errors/failure';
import type { Kernel } from '../math/kernel/kernel';
import { runStages } from '../method/compress';
import { calibrate } from '../method/drift/fit/fit';
import { divideReference } from '../method/drift/fit/reference';
import { FittedMonitor, type Monitor } from '../model/monitor';
import { monitorBytes } from '../plan/memory';
import { type CheckedMonitorOptions, type MonitorChoices, planMonitor } from '../plan/monitor';
import { seedOf } from '../plan/options';
import { planCompression } from '../plan/plan';
import { planRun } from '../plan/run';
import { memorySource } from '../source/memory';
import { openData, type RowSource, sampleFrom } from '../source/open';
import type { Chunks } from '../source/stream/chunks';
import type { WithSketch } from '../source/stream/passes';
import { checkDimensions, sharedChecks } from './options';
import { endIfListenerRejects } from './progress';

/** The options of `fitMonitor`. */
export type MonitorOptions = MonitorChoices<Kernel>;

const checkOrdered: Check<boolean | 'auto'> = (value, name) => {
  if (typeof value === 'boolean' || value === 'auto') return value;
  throw invalid(name, "true, false or 'auto'", value);
};

/** Checks `MonitorOptions`, as far as they can be without the data. */
export function checkMonitorOptions(options: unknown): CheckedMonitorOptions {
  const { size, kernel, scaling, seed, onProgress, device, signal } = sharedChecks;
  const checks = {
    size,
    dimensions: checkDimensions,
    kernel,
    latentKernel: kernel,
    ordered: checkOrdered,
    scaling,
    seed,
    onProgress,
    device,
    signal,
  };
  const { kernel: alias, latentKernel = alias, ...rest } = fields(checks)(options, 'options');
  if (alias && !dequal(latentKernel, alias))
    throw badArgument('a monitor has one kernel; give latentKernel, and leave out kernel');
  return { ...rest, latentKernel };
}

async function monitorOf(
  input: Input,
  options: CheckedMonitorOptions,
  all?: number,
): Promise<FittedMonitor> {
  refuseWeights(input);
  const { rows, columns: given } = input.points;
  const width = options.layout ? 2 * given : given;
  const plan = planMonitor(options, rows, width, all);
  const run = planRun(options);
  const bytes = monitorBytes(plan, width);
  const reference = await runJob(run, bytes, (stream) =>
    divideReference(stream, input, plan, options.layout),
  );
  const { seen, columns, layout } = reference;
  const ofSet = { ...plan.compression, layout };
  const { parts } = await Job.during(run, async (job) => {
    const source = await memorySource(job, { points: seen, columns }, ofSet);
    return runStages(source, planCompression(ofSet, source.shape), options.onProgress);
  });
  return Job.during(run, async (job) => {
    const known = layout ?? layoutOfMatrix(meansOf(parts.autoencoder.scaling), columns);
    return new FittedMonitor(
      await calibrate(await job.openInTurn(bytes), parts, known, reference, plan),
      run.device,
    );
  });
}

/** The monitor of some rows or, of a stream, of a sample. */
export async function monitorOfRows(
  rows: RowSource,
  given: CheckedMonitorOptions,
): Promise<WithSketch<FittedMonitor>> {
  // Files of plain numbers are watched as a matrix is.
  const options = given.layout?.plain ? { ...given, layout: undefined } : given;
  const { result: input, sketch } = await sampleFrom(rows, seedOf(options));
  // A sample has weights of its own making, which are no reason to refuse it.
  const unweighted = sketch && sumOf(sketch.masses.values()) === sketch.counted;
  return {
    result: await monitorOf(
      unweighted ? { ...input, weights: undefined } : input,
      options,
      sketch?.counted,
    ),
    sketch,
  };
}

/** Makes what tells whether later batches of rows are still like a reference, and if not, where they differ. */
export async function fitMonitor(
  reference: Dataset | TableLike | Chunks,
  options?: MonitorOptions,
): Promise<Monitor> {
  refuseTableOptions(options);
  return endIfListenerRejects(checkMonitorOptions(options), async (checked) => {
    const opening = {
      name: 'reference',
      run: planRun(checked),
      unlabelled: true,
      derives: 'signs',
    } as const;
    const { rows, layout } = await openData(reference, opening);
    return (await monitorOfRows(rows, { ...checked, layout })).result;
  });
}
