import { basename } from 'node:path';
import { type Command } from 'commander';
import { compressDataset, compressShards } from '../../api/compress';
import { fitPredictor } from '../../api/predictor';
import type { DType, Floats, Matrix } from '../../device/tensor';
import { badArgument } from '../../errors/failure';
import { checkLimit, limits } from '../../errors/limits';
import { noteLookalikes } from '../../io/columns/one-hot';
import { counted } from '../../io/context';
import type { FileMetadata } from '../../io/dataset';
import type { UnlabelledOption } from '../../io/options';
import { PLAIN_NUMBER } from '../../io/text/numbers';
import type { Compression } from '../../model/compression';
import type { Options } from '../../plan/options';
import { planRun } from '../../plan/run';
import { checkSize } from '../../plan/stage-two';
import { isImageShape, requireImageShape } from '../../report/images';
import { renderReport } from '../../report/render';
import { inTimes, ratioOf } from '../../report/summary';
import { join, take } from '../../source/rows';
import { addFitFlags, fitOptionsOf, sharedModelPath } from '../fit-flags';
import {
  addInputFlags,
  addRunFlags,
  type InputFlags,
  type RunFlags,
  toNumber,
  toNumbers,
} from '../flags';
import { columnsOf, type Expected, openModel, readSettingsOf, requireWidth } from '../input';
import { outputPaths, printParts, writeOutput, writeParts } from '../output';
import { decodedPart, latentPart, type Part, RESPONSE_KEYS, responseParts } from '../parts';
import { addPassFlags, carryOut, checkFiles, type PassFlags } from '../passes';
import { ProgressDisplay } from '../progress';
import type { Fit, Order } from '../shrink-files';
import { note, print, printable, withFlags } from '../terminal';
import { scoreTable } from './evaluate';

interface Flags extends InputFlags, RunFlags, PassFlags, UnlabelledOption {
  size?: number;
  autoencoder?: string;
  out?: string;
  decoded?: boolean;
  model?: string;
  predictor?: string;
  report?: string;
  image?: number[] | false;
}

function imageOf({ image }: Flags, { rowShape }: FileMetadata): number[] | false | undefined {
  return image ?? (rowShape && isImageShape(rowShape) ? rowShape : undefined);
}

function fit(
  paths: string[],
  flags: Flags,
  given: Options,
  expected?: Expected,
): Promise<Fit<Compression>> {
  const display = flags.quiet ? undefined : new ProgressDisplay();
  const options = { ...given, onProgress: display?.show };
  checkSize(options);
  const order: Order<Compression> = {
    paths,
    recipe: { ...readSettingsOf(flags, expected), part: paths.length > 1 },
    run: planRun(options),
    ofDataset: (data) => compressDataset(data, options),
    ofShards: (passes, signal) => compressShards(passes, { ...options, signal }),
    form: flags.decoded ? 'numbers' : undefined,
    onOpened(description, columns) {
      requireWidth(paths[0], columns, expected);
      const image = imageOf(flags, description);
      if (image) requireImageShape(image, columns);
    },
    display,
  };
  return carryOut(order, flags);
}

// Real rows have their own values, which the autoencoder would only blur.
async function decodedOf(
  { result, indices, revisited }: Fit<Compression>,
  dtype?: DType,
): Promise<Matrix<Floats>> {
  if (!indices) return result.decode(undefined, { dtype });
  const ranks = new Map(indices.toSorted((a, b) => a - b).map((place, rank) => [place, rank]));
  const rows = join(revisited.flatMap((file) => file.rows ?? []));
  return take(
    rows,
    indices.map((place) => ranks.get(place) ?? 0),
  ).points;
}

async function partsOf(fitted: Fit<Compression>, { decoded, dtype }: Flags): Promise<Part[]> {
  const {
    result: { points, labels, targets, weights, columns },
    indices,
    description,
  } = fitted;
  return [
    decoded ? decodedPart(await decodedOf(fitted, dtype), columns) : latentPart(points),
    ...responseParts({ labels, targets, weights, indices }, description),
  ];
}

function titleOf(
  [first, ...rest]: string[],
  { shape: [rows], sampled }: Fit<Compression>,
): string | undefined {
  if (first === '-') return undefined;
  const others = rest.length > 0 ? ` and ${counted(rest.length, 'more file')}` : '';
  const part = sampled
    ? `, against ${sampled.toLocaleString('en-US')} of ${counted(rows, 'row')}`
    : '';
  return basename(first) + others + part;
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
  for (const advice of small.notes) note(withFlags(advice));
  if (paths.length > 1) noteLookalikes({ note }, 'classes', new Set(small.labels));

  const files: string[] = [];
  if (model) files.push(await writeOutput(model, [await small.toBytes()]));
  if (predictor) {
    if (sampled) note(`the predictor is refined on a sample of ${counted(sampled, 'row')}`);
    const refined = await fitPredictor(small, { refineOn: dataset });
    files.push(await writeOutput(predictor, [await refined.toBytes()]));
  }
  if (out && out !== '-') files.push(...(await writeParts(out, await partsOf(fitted, flags))));
  const trial = !(out ?? model ?? predictor ?? report);
  const evaluation = report || trial ? await small.evaluate(dataset) : undefined;
  if (evaluation && sampled)
    note(
      `the scores are against a sample of ${counted(sampled, 'row')}, whose own noise adds to them`,
    );
  if (report) {
    const [title, image] = [titleOf(paths, fitted), imageOf(flags, fitted.description)];
    files.push(
      await writeOutput(report, [
        await renderReport(small, dataset, { title, image, evaluation, rows }),
      ]),
    );
  }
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
  };
  if (out === '-') return printParts(await partsOf(fitted, flags), json, summary);
  const lines = [
    `Compressed ${rows} x ${columns} to ${settings.size} x ${settings.dimensions}: ${inTimes(ratio)} times fewer numbers`,
    evaluation && scoreTable(evaluation),
    files.length > 0 && `Wrote ${printable(files.join(', '))}`,
  ];
  print(json, summary, lines.filter(Boolean).join('\n'));
}

/** Adds `bdc compress`. */
export function addCompress(program: Command): void {
  const command = program
    .command('compress')
    .summary('shrink data files in rows and columns')
    .description(
      'Turns n rows of d numbers into m points of p numbers with nearly the same distribution.',
    )
    .argument('<files...>', 'the data, in one file or several, or - for standard input')
    .option('--size <m>', 'the number of points (by default, 200)', toNumber)
    .option(
      '--dimensions <p>',
      'the numbers in each, or auto (by default, the square root of d)',
      (text) => (PLAIN_NUMBER.test(text) ? Number(text) : text),
    )
    .option('--out <file>', 'write the set as .csv or .npy, or - for standard output')
    .option('--decoded', "write the set in the data's columns and units")
    .option('--model <file>', 'save the model, for the other commands')
    .option('--predictor <file>', 'save a predictor refined on the data, for predict')
    .option('--unlabelled', 'learn also from rows whose label or target is empty')
    .option('--report <file>', 'write a report as one HTML file')
    .option(
      '--image <shape>',
      'show rows in the report as images, as in 28x28 or 32x32x3',
      (text) => toNumbers(text.replaceAll('x', ',')),
    )
    .option('--no-image', 'show no images in the report')

    .option('--json', 'print the result as JSON')

    .addHelpText(
      'after',
      `
Examples:
  bdc compress iris.csv --label species --size 15 --dimensions auto --out set.csv --decoded
  bdc compress houses.csv --target price --one-hot town --missing drop --model houses.bdc
  bdc compress images.npy --labels-file labels.npy --dimensions 28 --report images.html
  bdc compress /mnt/data/part-*.csv --label kind --model all.bdc --redis redis://queue.example:6379`,
    )
    .action(run);
  addRunFlags(addFitFlags(addInputFlags(addPassFlags(command), false)));
}
