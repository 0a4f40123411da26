import type { Command } from 'commander';
import { compressRows } from '../../api/compress';
import { fitPredictor } from '../../api/predictor';
import { badArgument, counted } from '../../errors/failure';
import { checkLimit, limits } from '../../errors/limits';
import type { FileMetadata } from '../../io/dataset';
import { type Compression, FittedCompression } from '../../model/compression';
import { checkSaveOptions } from '../../model/file/saveable';
import type { Options } from '../../plan/options';
import { checkSize } from '../../plan/stage-two';
import { isImageShape, requireImageShape } from '../../report/images';
import { renderReport } from '../../report/render';
import { inTimes, ratioOf } from '../../report/summary';
import { checkFiles, fitFiles, type FitFlags, fitting, noteAll } from '../files/run';
import { type FileTask, type Fit, titleOf } from '../files/task';
import { addFitFlags, fitOptionsOf, sharedModelPath } from '../fit-flags';
import { bitsOption, FILES, pickFlags, toNumber, toNumbers, toWidth } from '../flags';
import { columnsOf, type ModelColumns, openModel, requireWidth } from '../input';
import { showingProgress } from '../progress';
import { decodedOf, validTargets } from '../results/decoded';
import {
  isNpy,
  type Output,
  outputPaths,
  outputsOf,
  printParts,
  writeOutputs,
} from '../results/output';
import { latentPart, type Part, RESPONSE_KEYS, responseParts } from '../results/parts';
import { note, print, wrote } from '../terminal';
import { scoreTable } from './evaluate';

interface Flags extends FitFlags {
  size?: number;
  autoencoder?: string;
  out?: string;
  decoded?: boolean;
  model?: string;
  predictor?: string;
  image?: number[] | false;
}

function imageOf({ image }: Flags, { rowShape }: FileMetadata): number[] | false | undefined {
  return image ?? (rowShape && isImageShape(rowShape) ? rowShape : undefined);
}

function fit(
  paths: string[],
  flags: Flags,
  options: Options,
  expected?: ModelColumns,
): Promise<Fit<FittedCompression>> {
  checkSize(options);
  const task: FileTask<FittedCompression> = {
    paths,
    survey: 'either',
    derives: true,
    expected,
    make: (rows, more) => compressRows(rows, { ...options, ...more }),
    form: ({ plain }) =>
      flags.decoded ? (plain || isNpy(flags.out) ? 'numbers' : 'text') : undefined,
    onOpened(description, columns) {
      requireWidth(paths[0], columns, expected);
      const image = imageOf(flags, description);
      if (image) requireImageShape(image, columns);
    },
  };
  return fitFiles(task, flags);
}

async function partsOf(
  small: FittedCompression,
  fitted: Fit<Compression>,
  { decoded, dtype, out }: Flags,
): Promise<Part[]> {
  const { points, labels, weights, layout } = small;
  const targets = decoded ? validTargets(small, layout) : small.targets;
  return [
    decoded
      ? await decodedOf(small, layout, { dtype, numbers: isNpy(out) }, fitted)
      : latentPart(points),
    ...responseParts({ labels, targets, weights, indices: fitted.indices }, fitted.description),
  ];
}

function checkFlags(flags: Flags): void {
  const second = flags.labelsFile ?? flags.targetsFile;
  if (flags.decoded && flags.out === undefined) throw badArgument('--decoded needs --out');
  if (flags.predictor && (flags.label ?? flags.target ?? second) === undefined)
    throw badArgument('--predictor needs labels or targets');
  if (flags.predictor)
    checkLimit("the size of a predictor's set", flags.size ?? 0, limits.predictorSize);
}

async function run(paths: string[], flags: Flags): Promise<void> {
  const { out, model, predictor, report, json } = flags;
  checkFlags(flags);
  const saving = checkSaveOptions(pickFlags(flags, 'bits'), 'options');
  const sharedPath = sharedModelPath(flags);
  await checkFiles(
    paths,
    flags,
    [...outputPaths(out, RESPONSE_KEYS), model, predictor, report],
    sharedPath,
  );
  const shared =
    sharedPath === undefined ? undefined : (await openModel(sharedPath, flags)).autoencoder;
  const options = fitOptionsOf(flags, shared);

  const fitted = await fit(paths, flags, options, shared && columnsOf(shared));
  const { result: small, dataset, sampled } = fitted;
  const [rows, columns] = fitted.shape;
  noteAll(small.notes, paths, small.labels);

  const outputs: Output[] = model ? [[model, [await small.toBytes(saving)]]] : [];
  if (predictor) {
    if (sampled) note(`the predictor is refined on a sample of ${counted(sampled, 'row')}`);
    const refined = await showingProgress(flags.quiet, (display) =>
      fitPredictor(small, { refineOn: dataset, onProgress: display?.show }),
    );
    for (const advice of refined.notes) note(advice);
    outputs.push([predictor, [await refined.toBytes(saving)]]);
  }
  if (out && out !== '-')
    outputs.push(...(await outputsOf(out, await partsOf(small, fitted, flags))));
  const trial = !(out ?? model ?? predictor ?? report);
  const evaluation = report || trial ? await small.evaluate(dataset) : undefined;
  if (evaluation && sampled)
    note(
      `the scores are against a sample of ${counted(sampled, 'row')}, whose own noise adds to them`,
    );
  if (report) {
    const title = titleOf(paths, fitted);
    const image = imageOf(flags, fitted.description);
    outputs.push([
      report,
      [await renderReport(small, dataset, { title, image, evaluation, rows })],
    ]);
  }
  const files = await writeOutputs(outputs);
  if (trial) note('nothing was saved; use --out, --model or --report');

  const { settings } = small;
  const ratio = ratioOf(small, rows, columns);
  const summary = {
    data: { rows, columns, sampled },
    ratio,
    settings,
    evaluation,
    files,
    notes: small.notes,
    schema: fitted.surveyed && !fitted.layout.plain ? small.schema : undefined,
  };
  if (out === '-') return printParts(await partsOf(small, fitted, flags), json, summary);
  const done = `Compressed ${rows} x ${columns} to ${settings.size} x ${settings.dimensions}: ${inTimes(ratio)} times fewer numbers`;
  print(json, summary, done, ...(evaluation ? [scoreTable(evaluation)] : []), ...wrote(files));
}

/** Adds `bdc compress`. */
export function addCompress(program: Command): void {
  const command = program
    .command('compress')
    .summary('shrink data files in rows and columns')
    .description(
      'Turns n rows of d numbers into m points of p numbers with nearly the same distribution.',
    )
    .argument(...FILES)
    .option('--size <m>', 'the number of points (by default, 200)', toNumber)
    .option(
      '--dimensions <p>',
      'the numbers in each, or auto (by default, the square root of d)',
      toWidth,
    )
    .option(
      '--out <file>',
      'write the set as .csv, .json, .parquet or .npy, or - for standard output',
    )
    .option('--decoded', "write the set in the data's columns and units")
    .option('--model <file>', 'save the model, for the other commands')
    .option('--predictor <file>', 'save a predictor refined on the data, for predict')
    .addOption(bitsOption())
    .option('--unlabelled', 'learn also from rows whose label or target is empty')
    .option(
      '--image <shape>',
      'show rows in the report as images, as in 28x28 or 32x32x3',
      (text) => toNumbers(text.replaceAll('x', ',')),
    )
    .option('--no-image', 'show no images in the report')
    .addHelpText(
      'after',
      `
Examples:
  bdc compress iris.csv --label species --size 15 --dimensions auto --out set.csv --decoded
  bdc compress houses.csv --target price --model houses.bdc
  bdc compress images.npy --labels-file labels.npy --dimensions 28 --report images.html
  bdc compress /mnt/data/part-*.csv --label kind --model all.bdc --redis redis://queue.example:6379`,
    )
    .action(run);
  addFitFlags(fitting(command));
}
