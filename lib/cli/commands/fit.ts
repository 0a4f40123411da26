import type { Command } from 'commander';
import { basename } from 'node:path';
import { checkLearningOptions, learnRows } from '../../api/predictor';
import { badArgument } from '../../errors/failure';
import { checkSaveOptions } from '../../model/file/saveable';
import { renderReport } from '../../report/render';
import { inBytes } from '../../report/summary';
import { checkFiles, fitFiles, type FitFlags, fitting, noteAll } from '../files/run';
import { bitsOption, FILES, pickFlags, toNumber, toWidth } from '../flags';
import { type Output, writeOutputs } from '../results/output';
import { describePredictor } from '../schema';
import { print, printable } from '../terminal';

interface Flags extends FitFlags {
  model: string;
}

async function run(paths: string[], flags: Flags): Promise<void> {
  if ((flags.label ?? flags.target ?? flags.labelsFile ?? flags.targetsFile) === undefined)
    throw badArgument('fit needs something to predict: name its column with --label or --target');
  const saving = checkSaveOptions(pickFlags(flags, 'bits'), 'options');
  await checkFiles(paths, flags, [flags.model, flags.report]);
  const given = pickFlags(flags, 'size', 'dimensions', 'scaling', 'seed', 'device');
  const options = checkLearningOptions(given, 'options');
  const fitted = await fitFiles(
    {
      paths,
      survey: 'table',
      derives: true,
      make: (rows, more) => learnRows(rows, { ...options, ...more }),
    },
    flags,
  );
  const {
    result: predictor,
    shape: [rows, columns],
  } = fitted;
  const { notes, settings, score, importance } = predictor;
  noteAll(notes, paths, predictor.classes);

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
    { data: { rows, columns }, settings, score, importance, files, notes, schema },
    ...lines,
  );
}

/** Adds `bdc fit`. */
export function addFit(program: Command): void {
  const command = program
    .command('fit')
    .summary('learn a small model of a label or target')
    .description('Learns to predict one column from the others, and saves a model for predict.')
    .argument(...FILES)
    .requiredOption('--model <file>', 'where to save the predictor (required)')
    .addOption(bitsOption())
    .option('--size <m>', 'the number of points (by default, 200)', toNumber)
    .option('--dimensions <p>', 'the numbers in each (by default, chosen)', toWidth)
    .option('--unlabelled', 'take also rows whose label or target is empty')
    .addHelpText(
      'after',
      `
Examples:
  bdc fit penguins.csv --label species --model penguins.bdc
  bdc fit houses.csv --target price --ignore id --model prices.bdc
  bdc predict prices.bdc new.csv --out guesses.csv`,
    )
    .action(run);
  fitting(command);
}
