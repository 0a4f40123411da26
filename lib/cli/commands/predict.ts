import type { Command } from 'commander';
import { fitPredictor } from '../../api/predictor';
import { badData } from '../../errors/failure';
import type { LoadedData } from '../../io/read';
import type { Prediction } from '../../method/predict/predict';
import { rounded } from '../../report/html';
import { type ApplyFlags, applying, indicesOf, OUT_FLAG, prepare } from '../apply';
import { columnsOf, compressionOf, readData } from '../input';
import { deliver } from '../output';
import { type Part, responseParts, targetsPart } from '../parts';
import { tell } from '../terminal';
import { requireResponses } from './evaluate';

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

// The accuracy, or the root mean square error, if the file has the true responses.
function scoreOf(
  prediction: Prediction,
  { dataset }: LoadedData,
): { accuracy?: number; rmse?: number } {
  const { labels, targets, weights, points } = dataset;
  const meanOf = (value: (row: number) => number) => {
    let [sum, mass] = [0, 0];
    for (let row = 0; row < points.shape[0]; row++) {
      sum += (weights?.[row] ?? 1) * value(row);
      mass += weights?.[row] ?? 1;
    }
    if (mass === 0) throw badData('the weights are all 0');
    return sum / mass;
  };
  if (labels && prediction.labels)
    return {
      accuracy: meanOf((row) => Number(String(labels[row]) === String(prediction.labels[row]))),
    };
  if (!targets || !prediction.mean) return {};
  const width = targets.shape[1];
  const squares = targets.data.map((target, i) => (target - prediction.mean.data[i]) ** 2 / width);
  return {
    rmse: Math.sqrt(
      meanOf((row) => squares.subarray(row * width, (row + 1) * width).reduce((a, b) => a + b)),
    ),
  };
}

async function run(model: string, path: string, flags: ApplyFlags): Promise<void> {
  const saved = await prepare(model, path, flags, [
    'probabilities',
    'classes',
    'variance',
    'indices',
  ]);
  const predictor = saved.predictor ?? (await fitPredictor(compressionOf(saved, model)));
  const contents = await readData(path, flags, columnsOf(saved.autoencoder));
  const prediction = await predictor.predict(contents.dataset.points);
  requireResponses({ labels: prediction.labels, targets: prediction.mean }, contents.dataset);

  const score = scoreOf(prediction, contents);
  const { classes } = prediction;
  const parts = [...partsOf(prediction), ...responseParts({ indices: indicesOf(contents, flags) })];
  // Nothing in an NPY file says which class each column of probabilities is for.
  if (classes && flags.out?.toLowerCase().endsWith('.npy'))
    parts.push({ key: 'classes', names: ['class'], values: classes, flat: true });
  await deliver(parts, flags, { ...score, classes });
  for (const [name, value] of Object.entries(score))
    if (!flags.json) tell(`${name}: ${rounded(value, 4)}`);
}

/** Adds `bdc predict`. */
export function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .summary("predict each row's label or target")
    .description(
      "Gives each row's label and its probabilities, or its target's mean and variance, from a Gaussian process on the model's set. With --label or --target, it also scores them.",
    )
    .option(...OUT_FLAG);
  applying(command).action(run);
}
