import type { Command } from 'commander';
import { basename } from 'node:path';
import { checkLearningOptions, learnRows } from '../../api/predictor';
import { badArgument, counted } from '../../errors/failure';
import { noteLookalikes } from '../../io/columns/labels';
import type { UnlabelledOption } from '../../io/options';
import { checkSaveOptions } from '../../model/file/saveable';
import type { FittedPredictor } from '../../model/predictor';
import { planRun } from '../../plan/run';
import { renderReport } from '../../report/render';
import { inBytes } from '../../report/summary';
import {
  addInputFlags,
  addRunFlags,
  bitsOption,
  type InputFlags,
  pickFlags,
  type RunFlags,
  toNumber,
  toWidth,
} from '../flags';
import { addPassFlags, carryOut, checkFiles, type PassFlags } from '../passes';
import { ProgressDisplay } from '../progress';
import { type Output, writeOutputs } from '../results/output';
import { describePredictor } from '../schema';
import type { WithIndices } from '../shrink-files';
import { note, print, printable } from '../terminal';

interface Flags extends InputFlags, RunFlags, PassFlags, UnlabelledOption {
  model: string;
  report?: string;
}

async function run(paths: string[], flags: Flags): Promise<void> {
  if ((flags.label ?? flags.target ?? flags.labelsFile ?? flags.targetsFile) === undefined)
    throw badArgument('fit needs something to predict: name its column with --label or --target');
  const saving = checkSaveOptions(pickFlags(flags, 'bits'), 'options');
  await checkFiles(paths, flags, [flags.model, flags.report]);
  const display = flags.quiet ? undefined : new ProgressDisplay();
  const given = pickFlags(flags, 'size', 'dimensions', 'scaling', 'seed', 'device');
  const options = { ...checkLearningOptions(given, 'options'), onProgress: display?.show };
  const fitted = await carryOut<FittedPredictor & WithIndices>(
    {
      paths,
      run: planRun(options),
      survey: 'table',
      derives: true,
      make: (rows, layout, { signal }) => learnRows(rows, { ...options, layout, signal }),
      display,
    },
    flags,
  );
  const {
    result: predictor,
    sampled,
    shape: [rows, columns],
  } = fitted;
  const { notes, settings, score, importance } = predictor;
  if (sampled) note(`the predictor learned from a sample of ${counted(sampled, 'row')}`);
  for (const advice of notes) note(advice);
  if (paths.length > 1) noteLookalikes({ note }, 'classes', new Set(predictor.classes));

  const bytes = await predictor.toBytes(saving);
  const outputs: Output[] = [[flags.model, [bytes]]];
  if (flags.report)
    outputs.push([
      flags.report,
      [await renderReport(predictor, undefined, { title: basename(flags.model) })],
    ]);
  const files = await writeOutputs(outputs);
  const schema = fitted.layout.plain ? undefined : predictor.schema;
  const lines = [
    `Learned ${settings.size} points of ${settings.dimensions} numbers from ${rows} x ${columns}`,
    ...describePredictor(predictor),
    `Wrote ${printable(files[0])} (${inBytes(bytes.length)})${flags.report ? `, ${printable(flags.report)}` : ''}`,
  ];
  print(
    flags.json,
    { data: { rows, columns, sampled }, settings, score, importance, files, notes, schema },
    lines.join('\n'),
  );
}

/** Adds `bdc fit`. */
export function addFit(program: Command): void {
  const command = program
    .command('fit')
    .summary('learn a small model of a label or target')
    .description('Learns to predict one column from the others, and saves a model for predict.')
    .argument('<files...>', 'the data, in one file or several, or - for standard input')
    .requiredOption('--model <file>', 'where to save the predictor')
    .addOption(bitsOption())
    .option('--report <file>', 'write a report as one HTML file')
    .option('--size <m>', 'the number of points (by default, 200)', toNumber)
    .option('--dimensions <p>', 'the numbers in each (by default, chosen)', toWidth)
    .option('--scaling <kind>', 'auto (the default), standard, robust, shared or none')
    .option('--unlabelled', 'take also rows whose label or target is empty')
    .option('--seed <number>', 'by default, 0', toNumber)
    .option('--json', 'print the result as JSON')
    .addHelpText(
      'after',
      `
Examples:
  bdc fit penguins.csv --label species --model penguins.bdc
  bdc fit houses.csv --target price --ignore id --model prices.bdc
  bdc predict prices.bdc new.csv --out guesses.csv`,
    )
    .action(run);
  addRunFlags(addInputFlags(addPassFlags(command), false));
}
