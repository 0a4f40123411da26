import type { Command } from 'commander';
import { responsesOf } from '../../data/dataset';
import type { Label } from '../../data/labels';
import type { Encoded } from '../../data/schema/encoding/dataset';
import { badData, counted, listed } from '../../errors/failure';
import type { Evaluation } from '../../method/evaluate/scores';
import { scoreRows } from '../../report/summary';
import { type ApplyFlags, applying, prepare } from '../apply';
import { toNumber } from '../flags';
import { columnsOf, compressionOf, readData } from '../input';
import { note, print, tabulate } from '../terminal';

type Responses = Pick<Encoded, 'labels' | 'targets'>;

/** Refuses a file whose responses, if it has any, are not of the model's kind. */
export function requireModelResponses(model: Responses, file: Responses): void {
  const describe = (of: Responses) =>
    of.targets ? counted(of.targets.shape[1], 'target') : responsesOf(of);
  if (!(file.labels ?? file.targets) || describe(model) === describe(file)) return;
  throw badData(
    `the model has ${describe(model)}, but the flags give ${describe(file)}`,
    TypeError,
  );
}

/** The three MMDs beside those of random rows. */
export function scoreTable(evaluation: Evaluation): string {
  return tabulate([['', '(lower is better)', 'this set', 'random rows'], ...scoreRows(evaluation)]);
}

async function run(
  model: string,
  path: string,
  flags: ApplyFlags & { samples?: number },
): Promise<void> {
  const saved = await prepare(model, path, flags, []);
  const small = compressionOf(saved, model);
  const { rows: dataset } = await readData(path, flags, columnsOf(saved.autoencoder));
  requireModelResponses(small, dataset);
  if (responsesOf(small) !== responsesOf(dataset))
    note(
      `the scores leave out the model's ${responsesOf(small)}; name the file's with ${small.labels ? '--label' : '--target'}`,
    );

  // The label 7 from an NPY file and the label "7" from a CSV file are one class.
  const classes = new Set<Label | null>(small.labels);
  const byText = new Map(small.labels?.map((label) => [String(label), label]));
  const labels = dataset.labels?.map((label) =>
    classes.has(label) ? label : (byText.get(String(label)) ?? label),
  );
  const unknown = [...new Set(labels)].filter((label) => !classes.has(label));
  if (unknown.length > 0) note(`the set has no points of the classes ${listed(unknown)}`);

  const evaluation = await small.evaluate({ ...dataset, labels }, { samples: flags.samples });
  print(flags.json, evaluation, scoreTable(evaluation));
}

/** Adds `bdc evaluate`. */
export function addEvaluate(program: Command): void {
  const command = program
    .command('evaluate')
    .summary("measure how well a model's set stands for a file")
    .description(
      "Gives three MMDs, or distances between distributions, from a file to a model's set, beside those of as many random rows with all their columns. With --label or --target, they cover the responses too.",
    )
    .option('--samples <rows>', 'be exact up to this many rows (by default, 20000)', toNumber);
  applying(command).action(run);
}
