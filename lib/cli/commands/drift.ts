import type { Command } from 'commander';
import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { checkMonitorOptions, monitorOfRows } from '../../api/monitor';
import { finderOf } from '../../data/schema/batch';
import { Problems } from '../../data/schema/encoding/problems';
import { featuresOf } from '../../data/schema/field';
import { numberThat } from '../../errors/check';
import { badArgument, counted, show } from '../../errors/failure';
import { withResponsesIgnored } from '../../io/options';
import type { Drift } from '../../method/drift/monitor';
import { loadModel } from '../../model/file/saveable';
import { FittedMonitor } from '../../model/monitor';
import { checkTolerance } from '../../plan/monitor';
import { conclusionOf, driftSections, entriesIn, inChances, USUAL_LEVEL } from '../../report/drift';
import { page } from '../../report/page';
import { checkFiles, fitFiles, type FitFlags, fitting } from '../files/run';
import { KERNELS, toKernel } from '../fit-flags';
import { pickFlags, toNumber, toWidth } from '../flags';
import { columnsOf, readData } from '../input';
import { type Output, writeOutputs } from '../results/output';
import { noteProblems } from '../schema';
import { note, print, tabulate, wrote } from '../terminal';

interface Flags extends FitFlags {
  model?: string;
  failBelow?: number;
  tolerance?: number;
  and?: string[];
}

/** The exit code for drift, which a pipeline can tell from that for an error. */
const DRIFTED = 2;

const MOST_LISTED = 10;

const FIT_FLAGS = ['size', 'dimensions', 'scaling', 'kernel', 'seed', 'ordered'];

async function isSavedModel(path: string): Promise<boolean> {
  const file = path === '-' ? undefined : await open(path).catch(() => undefined);
  try {
    if (!(await file?.stat())?.isFile()) return false;
    return !!(await file?.read())?.buffer.includes('"format":"bilateral-compression"', 8);
  } finally {
    await file?.close();
  }
}

async function openMonitor(path: string, flags: Flags): Promise<FittedMonitor> {
  const stray = Object.keys(pickFlags(flags, ...FIT_FLAGS, 'and')).at(0);
  if (stray) throw badArgument(`--${stray} does not apply to a saved monitor`);
  const monitor = await loadModel('monitor', path, { device: flags.device }, FittedMonitor).catch(
    (error: unknown) => {
      if (error instanceof Error)
        error.message = `${path}: ${error.message.replace(/open it with \w+$/, 'give a data file, or what drift --model saved')}`;
      throw error;
    },
  );
  const find = finderOf(featuresOf(monitor.autoencoder.layout).map(({ name }) => name));
  const watched = withResponsesIgnored(flags).ignore?.find(
    (name) => find(String(name)) !== undefined,
  );
  if (watched !== undefined)
    throw badArgument(
      `${path} watches ${show(watched)}; to leave that out, make the monitor again`,
    );
  return monitor;
}

async function fitToFiles(paths: string[], given: Flags): Promise<FittedMonitor> {
  const flags = withResponsesIgnored(given);
  const options = checkMonitorOptions(pickFlags(flags, ...FIT_FLAGS, 'device'));
  const { result } = await fitFiles(
    {
      paths,
      survey: 'table',
      derives: 'signs',
      make: (rows, more) => monitorOfRows(rows, { ...options, ...more }),
    },
    flags,
  );
  return result;
}

function describe(
  monitor: FittedMonitor,
  drift: Drift,
  level: number,
  places?: Float64Array,
): string[] {
  if (drift.pValue >= level) return [conclusionOf(drift, level)];
  const changed = entriesIn(monitor, drift, level).filter(({ pValue }) => pValue < level);
  const listed = changed
    .slice(0, MOST_LISTED)
    .map(({ name, summary, size, pValue }) => [
      `  ${name}`,
      summary,
      `size ${size.toFixed(2)}`,
      inChances(pValue),
    ]);
  return [
    conclusionOf(drift, level),
    ...(changed.length > 0
      ? [`${counted(changed.length, 'column')} changed:`, tabulate(listed)]
      : ['No one column stands out.']),
    `Rows that show what is new, counted from 0: ${drift.examples
      .slice(0, 5)
      .map((row) => places?.[row] ?? row)
      .join(', ')}`,
  ];
}

async function run(reference: string, path: string | undefined, flags: Flags): Promise<void> {
  const { model, report, json, failBelow } = flags;
  const tolerance = checkTolerance(flags.tolerance ?? 0, '--tolerance');
  const checkLevel = numberThat('a number between 0 and 1', (x) => x > 0 && x < 1);
  const level = Math.max(checkLevel(failBelow ?? USUAL_LEVEL, '--fail-below'), USUAL_LEVEL);
  if (path === undefined && (!model || (report ?? failBelow) !== undefined))
    throw badArgument('give a file to check, or only --model to save the monitor');
  const references = [reference, ...(flags.and ?? [])];
  await checkFiles(references, flags, [model, report], path);
  const monitor = (await isSavedModel(reference))
    ? await openMonitor(reference, flags)
    : await fitToFiles(references, flags);
  const outputs: Output[] = model ? [[model, [await monitor.toBytes()]]] : [];
  const { largestBatch } = monitor;
  for (const advice of monitor.parts.notes) note(advice);
  if (path === undefined) {
    const files = await writeOutputs(outputs);
    print(json, { largestBatch, files }, ...wrote(files));
    return;
  }

  // The monitor knows which columns it needs, and passes over the others.
  const known = columnsOf(monitor.autoencoder);
  const reading =
    (known.layout ?? known.names)
      ? { ...flags, label: undefined, target: undefined, ignore: undefined }
      : flags;
  const problems = new Problems();
  const contents = await readData(
    path,
    { ...reading, type: undefined, labelsFile: undefined, targetsFile: undefined },
    known,
    false,
    problems,
  );
  const drift = await monitor.examine(
    {
      points: contents.rows.points,
      weights: contents.rows.weights,
    },
    { tolerance },
    contents.places ? problems.among(contents.places) : problems,
  );
  const { pValue, mmd, columns, rows, examples } = drift;
  noteProblems(drift.problems.filter(({ kind }) => kind === 'unreadable'));
  if (rows.length > largestBatch)
    note(
      `the reference is enough for ${counted(largestBatch, 'row')} at a time, so the p-value is a cautious one`,
    );
  if (report) {
    const title = [path, reference].includes('-')
      ? 'Drift report'
      : `${basename(path)} against ${basename(reference)}`;
    outputs.push([report, [page(title, driftSections(monitor, drift, level))]]);
  }
  const files = await writeOutputs(outputs);
  const found = { pValue, mmd, columns, rows: [...rows], examples, problems: drift.problems };
  print(
    json,
    { ...found, largestBatch, files },
    ...describe(monitor, drift, level, contents.places),
    ...wrote(files),
  );
  if (failBelow !== undefined && pValue < failBelow) process.exitCode = DRIFTED;
}

/** Adds `bdc drift`. */
export function addDrift(program: Command): void {
  const command = program
    .command('drift')
    .summary('tell whether a file is still like a reference, and if not, where')
    .description(
      'Gives the chance of so large a difference if nothing has changed, what changed and by how much, and some rows that show it.',
    )
    .argument('<reference>', 'a data file, or what drift --model saved')
    .argument('[file]', 'the rows to check, or - for standard input')
    .option('--and <files...>', 'more files of the reference, in order')
    .option(
      '--fail-below <p>',
      `exit with ${DRIFTED} if the p-value is below this, as in 0.001`,
      toNumber,
    )
    .option(
      '--tolerance <size>',
      'pass over changes that are not clearly bigger than this, as in 0.1',
      toNumber,
    )
    .option('--ordered', 'take neighbouring rows to be alike (by default, it finds out)')
    .option('--no-ordered', 'take the rows to be independent')
    .option('--model <file>', 'save the monitor, which then stands in for the reference')
    .option('--size <m>', 'the points that stand for the reference (by default, 200)', toNumber)
    .option('--dimensions <p>', 'the numbers in each point, or auto (the default)', toWidth)
    .option('--kernel <kernel>', KERNELS.replace('energy, ', ''), toKernel)
    .addHelpText(
      'after',
      `
Examples:
  bdc drift last-year.csv today.csv --report drift.html
  bdc drift train.csv --label churned --model watch.bdc
  bdc drift january.csv today.csv --and february.csv march.csv
  bdc drift watch.bdc today.csv --fail-below 0.001`,
    )
    .action(run);
  fitting(command);
}
