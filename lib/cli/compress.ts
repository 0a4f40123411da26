import { basename } from 'node:path';
import { type Command } from 'commander';
import { compress } from '../compress';
import type { Compression } from '../compression';
import type { Dataset } from '../data/dataset';
import { failure } from '../errors';
import { fitPredictor } from '../fit-predictor';
import type { Unlabelled } from '../io/options';
import type { Contents } from '../io/read';
import { counted } from '../io/reading';
import type { CompressOptions } from '../options';
import { isImageShape, requireImageShape } from '../report/images';
import { renderReport } from '../report/render';
import { inTimes, ratioOf } from '../report/summary';
import { scoreTable } from './evaluate';
import { addFitFlags, fitOptionsOf, sharedModelPath } from './fit-flags';
import {
  addInputFlags,
  addRunFlags,
  type InputFlags,
  type RunFlags,
  toNumber,
  toNumbers,
} from './flags';
import { columnsOf, inputPaths, openModel, readData } from './input';
import { outputPaths, printParts, writeOutput, writeParts } from './output';
import {
  decodedPart,
  keptRows,
  latentPart,
  type Part,
  RESPONSE_KEYS,
  responseParts,
} from './parts';
import { checkPaths } from './paths';
import { ProgressDisplay } from './progress';
import { note, print, printable, tell } from './terminal';
import { partlyLabelled } from './unlabelled';

interface Flags extends InputFlags, RunFlags, Unlabelled {
  autoencoder?: string;
  out?: string;
  decoded?: boolean;
  model?: string;
  predictor?: string;
  report?: string;
  image?: number[] | false;
  quiet?: boolean;
}

async function fit(
  dataset: Dataset,
  options: CompressOptions,
  quiet?: boolean,
): Promise<Compression> {
  const display = new ProgressDisplay();
  try {
    return await compress(dataset, { ...options, onProgress: quiet ? undefined : display.show });
  } finally {
    display.finish();
  }
}

async function partsOf(
  small: Compression,
  contents: Contents,
  { decoded, dtype }: Flags,
): Promise<Part[]> {
  const kept = small.indices && keptRows(contents);
  const { labels, targets, weights } = small;
  return [
    decoded
      ? decodedPart(await small.decode(undefined, { dtype }), small.columns)
      : latentPart(small.points),
    ...responseParts(
      { labels, targets, weights, indices: kept && small.indices.map((row) => kept[row]) },
      contents,
    ),
  ];
}

async function run(path: string, flags: Flags): Promise<void> {
  const { out, model, predictor, report, json, quiet } = flags;
  if (flags.decoded && out === undefined)
    throw failure('ERR_BDC_ARGUMENT', '--decoded needs --out', TypeError);
  if (
    predictor &&
    (flags.label ?? flags.labelsFile ?? flags.target ?? flags.targetsFile) === undefined
  )
    throw failure('ERR_BDC_ARGUMENT', '--predictor needs labels or targets', TypeError);
  const sharedPath = sharedModelPath(flags);
  await checkPaths(
    [...inputPaths(path, flags), sharedPath],
    [...outputPaths(out, RESPONSE_KEYS), model, predictor, report],
  );
  const shared =
    sharedPath === undefined ? undefined : (await openModel(sharedPath, flags)).autoencoder;
  const options = fitOptionsOf(flags, shared);

  const contents = await readData(path, flags, shared && columnsOf(shared));
  const { rowShape } = contents;
  const dataset = flags.unlabelled ? partlyLabelled(contents.dataset) : contents.dataset;
  const [rows, columns] = contents.dataset.points.shape;
  const image = flags.image ?? (rowShape && isImageShape(rowShape) ? rowShape : undefined);
  if (image) requireImageShape(image, columns);
  if (!quiet) tell(`read ${counted(rows, 'row')} of ${counted(columns, 'column')}`);
  const small = await fit(dataset, options, quiet);

  const files: string[] = [];
  if (model) files.push(await writeOutput(model, [await small.toBytes()]));
  if (predictor) {
    const refined = await fitPredictor(small, { refineOn: dataset });
    files.push(await writeOutput(predictor, [await refined.toBytes()]));
  }
  if (out && out !== '-')
    files.push(...(await writeParts(out, await partsOf(small, contents, flags))));
  const trial = !(out ?? model ?? predictor ?? report);
  const evaluation = report || trial ? await small.evaluate(dataset) : undefined;
  if (report) {
    const title = path === '-' ? undefined : basename(path);
    files.push(
      await writeOutput(report, [await renderReport(small, dataset, { title, image, evaluation })]),
    );
  }
  if (trial) note('nothing was saved; use --out, --model or --report');

  const { settings } = small;
  const ratio = ratioOf(small, rows, columns);
  const summary = { data: { rows, columns }, ratio, settings, evaluation, files };
  if (out === '-') return printParts(await partsOf(small, contents, flags), json, summary);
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
    .summary('shrink a data file in rows and columns')
    .description(
      "Turns a file's n rows of d numbers into m points of p numbers with nearly the same distribution.",
    )
    .argument('<file>', 'the data, or - for standard input')
    .option('--size <m>', 'the number of points (by default, 200)', toNumber)
    .option('--dimensions <p>', 'the numbers in each (by default, the square root of d)', toNumber)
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
    .option('--quiet', 'show no progress')
    .addHelpText(
      'after',
      `
Examples:
  bdc compress iris.csv --label species --size 15 --out set.csv --decoded
  bdc compress houses.csv --target price --one-hot town --missing drop --model houses.bdc
  bdc compress images.npy --labels-file labels.npy --dimensions 28 --report images.html`,
    )
    .action(run);
  addRunFlags(addFitFlags(addInputFlags(command, false)));
}
