import type { Command } from 'commander';
import { fitToSet } from '../../api/predictor';
import { sumOf } from '../../data/arithmetic';
import { placesWhere, takeFrom } from '../../data/indices';
import { LazyMatrix } from '../../data/lazy-matrix';
import { rowsIn } from '../../data/scaling';
import type { Encoded } from '../../data/schema/encoding/dataset';
import { Problems } from '../../data/schema/encoding/problems';
import { badData } from '../../errors/failure';
import type { LoadedData } from '../../io/load';
import { guessesOf, type Prediction } from '../../method/predict/prediction';
import { Judge } from '../../method/validate/judge';
import { type Responses, scoreOf } from '../../method/validate/losses';
import { planRun } from '../../plan/run';
import { rounded } from '../../report/html';
import { type ApplyFlags, applying, indicesOf, OUT_FLAG, prepare } from '../apply';
import { columnsOf, compressionOf, readData } from '../input';
import { deliver } from '../results/output';
import { type Part, responseParts, targetsPart } from '../results/parts';
import { noteProblems } from '../schema';
import { tell } from '../terminal';
import { requireModelResponses } from './evaluate';

function partsOf(prediction: Prediction): Part[] {
  if (prediction.mean)
    return [
      targetsPart('mean', prediction.mean, 'mean'),
      targetsPart('variance', prediction.variance, 'variance'),
    ];
  const { labels, probabilities, classes } = prediction;
  const names = classes.map((label) => `p(${String(label)})`);
  return [
    ...responseParts({ labels }),
    { key: 'probabilities', names, values: probabilities.data },
  ];
}

function detailsOf({ lower, upper, novelty, problems }: Prediction): Part[] {
  const cells = Array.from(novelty, () => '');
  for (const { column, kind, rows } of problems)
    for (const row of rows) cells[row] += `${cells[row] && '; '}${kind}: ${column}`;
  return [
    ...(lower ? [targetsPart('lower', lower, 'lower'), targetsPart('upper', upper, 'upper')] : []),
    { key: 'novelty', names: ['novelty'], values: novelty, flat: true },
    { key: 'problems', names: ['problems'], values: cells, flat: true },
  ];
}

/** How well a model did, and how well always guessing the commonest class or the mean would have. */
type FileScore = { accuracy: number; baseline: number } | { rmse: number; baseline: number };

// There is none unless the file has some true responses.
function scoreOnFile(prediction: Prediction, { rows }: LoadedData): FileScore | undefined {
  const { labels, targets, weights, points } = rows;
  const truths = targets && rowsIn(targets);
  const known = placesWhere(points.shape[0], (row) =>
    labels ? labels[row] !== null : !!truths && !truths[row].some(Number.isNaN),
  );
  if (known.length === 0) return undefined;
  const masses = known.map((row) => weights?.[row] ?? 1);
  if (sumOf(masses) === 0) throw badData('the weights are all 0');
  // A file has its labels as text, whatever the model had.
  const knownOf = ({ labels: all, targets: values }: Responses | Encoded): Responses => ({
    labels: all && known.map((row) => String(all[row])),
    targets: values && takeFrom(values, known),
  });
  const [judge, truth] = [new Judge(masses), knownOf(rows)];
  const { error: own, guess: baseline } = scoreOf(judge, knownOf(guessesOf(prediction)), truth);
  return labels
    ? { accuracy: Math.max(1 - own, 0), baseline: 1 - baseline }
    : { rmse: own, baseline };
}

function describe(score: FileScore): string[] {
  const [name, value, guess] =
    'rmse' in score
      ? ['rmse', score.rmse, 'the mean']
      : ['accuracy', score.accuracy, 'the commonest class'];
  return [
    `${name}: ${rounded(value, 4)}`,
    `always guessing ${guess}: ${rounded(score.baseline, 4)}`,
  ];
}

async function run(
  model: string,
  path: string,
  flags: ApplyFlags & { details?: boolean },
): Promise<void> {
  const saved = await prepare(model, path, flags, [
    'probabilities',
    'classes',
    'variance',
    'indices',
    ...(flags.details ? ['lower', 'upper', 'novelty', 'problems'] : []),
  ]);
  const predictor = saved.predictor ?? (await fitToSet(compressionOf(saved, model), {}));
  const problems = new Problems();
  const contents = await readData(path, flags, columnsOf(saved.autoencoder), true, problems);
  const prediction = await predictor.answer(
    LazyMatrix.of('x', contents.rows.points),
    contents.places ? problems.among(contents.places) : problems,
    planRun({}, flags.device),
  );
  noteProblems(prediction.problems);
  requireModelResponses({ labels: prediction.labels, targets: prediction.mean }, contents.rows);

  const score = scoreOnFile(prediction, contents);
  const { classes } = prediction;
  const parts = [
    ...partsOf(prediction),
    ...responseParts({ indices: indicesOf(contents, flags) }),
    ...(flags.details ? detailsOf(prediction) : []),
  ];
  // Nothing in an NPY file says which class each column of probabilities is for.
  if (classes && flags.out?.toLowerCase().endsWith('.npy'))
    parts.push({ key: 'classes', names: ['class'], values: classes, flat: true });
  await deliver(parts, flags, { ...score, classes });
  if (score && !flags.json) for (const line of describe(score)) tell(line);
}

/** Adds `bdc predict`. */
export function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .summary("predict each row's label or target")
    .description(
      "Gives each row's label and its probabilities, or its target's mean and variance, from a predictor or from a Gaussian process on a set. If the file has the true responses, it also scores them.",
    )
    .option(...OUT_FLAG)
    .option('--details', "add each row's interval, novelty and problems");
  applying(command).action(run);
}
