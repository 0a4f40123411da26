import { type Command, Option } from 'commander';
import { existsSync } from 'node:fs';
import { checkCoresetOptions, coresetOfRows } from '../../api/coreset';
import { takeFrom } from '../../data/indices';
import type { Floats } from '../../device/tensor';
import { badArgument, counted, grouped, outOfRange } from '../../errors/failure';
import { readDataset } from '../../io/read';
import { readQuery } from '../../io/shards/search';
import type { CoresetEvaluation } from '../../method/coreset/score';
import type { Coreset } from '../../model/coreset';
import { WEIGHTS } from '../../plan/coreset';
import { checkSize } from '../../plan/stage-two';
import { renderReport } from '../../report/render';
import { coresetScoreRows } from '../../report/summary';
import { asColumn } from '../../source/rows';
import { checkFiles, fitFiles, type FitFlags, fitting, noteAll } from '../files/run';
import { type FileTask, type Fit, titleOf } from '../files/task';
import { KERNELS, toKernel } from '../fit-flags';
import { FILES, pickFlags, toNumber } from '../flags';
import { readSettingsOf } from '../input';
import { ROWS_KINDS, type RowsKind, withWeights } from '../results/excerpts';
import {
  beside,
  isNpy,
  type Output,
  outputPaths,
  outputsOf,
  printParts,
  writeOutputs,
} from '../results/output';
import { decodedPart, type Part, RESPONSE_KEYS, responseParts } from '../results/parts';
import { note, print, printAll, tabulate, tell, wrote } from '../terminal';

interface Flags extends FitFlags {
  out?: string;
  given?: string;
}

/** Against a sample with fewer rows than this for each of the coreset's, scores would be mostly its noise. */
const LEAST_SAMPLED = 10;

const JOB_FLAGS = ['size', 'weights', 'unbiased', 'balance', 'scaling', 'kernel', 'seed', 'device'];

function kindOf(out = '-'): RowsKind | 'npy' | undefined {
  if (out === '-') return undefined;
  const kind = ([...ROWS_KINDS, 'npy'] as const).find((end) =>
    out.toLowerCase().endsWith(`.${end}`),
  );
  if (kind) return kind;
  throw outOfRange(
    'out',
    'a path that ends in .csv, .tsv, .jsonl, .json, .parquet or .npy, or - for standard output',
    out,
  );
}

function partsOf({ result, indices, description }: Fit<Coreset>): Part[] {
  const { points, labels, weights, columns } = result;
  const targets = Array.isArray(result.targets)
    ? asColumn(result.targets.map((y) => y ?? NaN))
    : result.targets;
  return [
    decodedPart(points, columns),
    ...responseParts({ labels, targets, weights, indices }, description),
  ];
}

async function scoresOf({
  result,
  dataset,
  sampled,
}: Fit<Coreset>): Promise<CoresetEvaluation | undefined> {
  if (sampled === undefined) return result.evaluate(dataset);
  const sample = `a sample of ${counted(sampled, 'row')}`;
  if (sampled < LEAST_SAMPLED * result.indices.length) {
    note(`there are no scores, as a stream keeps only ${sample} to score against`);
    return undefined;
  }
  note(`the scores are against ${sample}, whose own noise adds to them`);
  return result.evaluate(dataset);
}

function scoreLines(evaluation: CoresetEvaluation): string[] {
  return tabulate([
    ['(lower is better)', 'these rows', 'random rows'],
    ...coresetScoreRows(evaluation),
  ]).split('\n');
}

// An NPY file has encoded numbers and not the cells, but the rows' places were written beside it.
async function givenRowsOf(flags: Flags): Promise<{ query: FileTask['query']; points?: Floats }> {
  const { given } = flags;
  if (given === undefined) return { query: undefined };
  if (!isNpy(given)) return { query: await readQuery(given, readSettingsOf(flags)) };
  const points = given.replace(/\.indices(?=\.npy$)/i, '');
  const places = beside(points, 'indices');
  if (!existsSync(places))
    throw badArgument(`--given needs ${places}, which was written with ${points}`);
  const numbersIn = async (path: string) =>
    (await readDataset(path, { dtype: 'float64' })).points.data;
  return {
    query: Array.from(await numbersIn(places)),
    points: existsSync(points) ? await numbersIn(points) : undefined,
  };
}

// Rows that were given by their places are the same ones only if the data is as it was.
function noteIfMoved(
  { result, indices = [] }: Fit<Coreset>,
  places: number[],
  points: Floats,
): void {
  const { data } = takeFrom(
    result.points,
    places.map((place) => indices.indexOf(place)),
  );
  if (data.length !== points.length || data.some((x, at) => x !== points[at]))
    note(
      'the data has other numbers at the given places than it had; if its rows have moved, give a CSV output',
    );
}

async function run(paths: string[], flags: Flags): Promise<void> {
  const { out = '-', report, json, quiet } = flags;
  const kind = kindOf(out);
  const options = checkCoresetOptions(pickFlags(flags, ...JOB_FLAGS));
  checkSize(options);
  await checkFiles(
    paths,
    flags,
    [...(kind === 'npy' ? outputPaths(out, RESPONSE_KEYS) : [kind && out]), report],
    flags.given,
  );
  const asText = kind ? kind !== 'npy' : !json;
  const { query, points } = await givenRowsOf(flags);
  const fitted = await fitFiles(
    {
      paths,
      survey: 'table',
      query,
      make: (rows, more) => coresetOfRows(rows, { ...options, ...more }),
      form: () => (asText ? 'text' : undefined),
    },
    flags,
  );
  const {
    result: { weights, notes, labels },
    shape: [rows, columns],
    sampled,
  } = fitted;
  noteAll(notes, paths, labels);
  if (points && Array.isArray(query)) noteIfMoved(fitted, query, points);

  const excerpts = fitted.reread.flatMap(({ excerpt }) => excerpt ?? []);
  const outputs: Output[] = [];
  if (kind === 'npy') outputs.push(...(await outputsOf(out, partsOf(fitted))));
  else if (kind) outputs.push([out, await withWeights(excerpts, weights, kind)]);
  if (report) {
    const page = await renderReport(fitted.result, fitted.dataset, {
      title: titleOf(paths, fitted),
      rows,
    });
    outputs.push([report, [page]]);
  }
  const files = await writeOutputs(outputs);
  if (!kind && asText) await printAll(await withWeights(excerpts, weights));
  if (quiet && !kind && asText) return;

  const evaluation = await scoresOf(fitted);
  const summary = { data: { rows, columns, sampled }, evaluation, files, notes };
  const lines = [
    `Chose ${grouped(weights.length)} of ${counted(rows, 'row')}`,
    ...(evaluation ? scoreLines(evaluation) : []),
    ...wrote(files),
  ];
  if (kind) print(json, { ...summary, indices: fitted.indices, weights: [...weights] }, ...lines);
  else if (json) await printParts(partsOf(fitted), json, summary);
  else for (const line of lines) tell(line);
}

/** Adds `bdc coreset`. */
export function addCoreset(program: Command): void {
  const command = program
    .command('coreset')
    .summary("choose a few of a table's own rows that stand for all of it")
    .description(
      'Prints the chosen rows as the files have them, each with its weight as a last column, and scores them beside random rows.',
    )
    .argument(...FILES)
    .option('--size <m>', 'the number of rows (by default, 200)', toNumber)
    .addOption(
      new Option(
        '--weights <kind>',
        'optimised (the default), or equal for a tool that takes none',
      ).choices(WEIGHTS),
    )
    .option(
      '--balance <share>',
      'from 0 (the default) to 1, which gives all classes as many rows',
      toNumber,
    )
    .option('--unbiased', 'draw an even random sample, on which to score a model fairly')
    .option('--given <file>', 'keep the rows of an earlier coreset, and add the best others')
    .option('--out <file>', 'write the rows as .csv, .tsv, .jsonl, .json, .parquet or .npy')
    .option('--unlabelled', 'choose also among rows whose label or target is empty')
    .option('--kernel <kernel>', KERNELS, toKernel)
    .addHelpText(
      'after',
      `
Examples:
  bdc coreset big.csv > few.csv
  bdc coreset orders.csv --label returned --size 500 --out review.csv
  bdc coreset orders.csv --size 800 --given review.csv --out more.csv
  bdc coreset part-*.parquet --stream --weights equal --out fixture.csv`,
    )
    .action(run);
  fitting(command);
}
