import { type Choice, whole } from '../errors/check';
import { invalid } from '../errors/failure';
import { checkLimit, limits } from '../errors/limits';
import { clamp } from '../math/arithmetic';
import type { Design, Linear, Neural, Training } from './design';
import type { Options } from './options';
import type { AutoencoderParts } from './settings';
import type { Shape } from './shape';

/** Adam's first steps move every weight at once, and a shorter fit has no time to recover. */
const SETTLING_STEPS = 200;

/** How stage 1 is to run. */
export interface StageOnePlan {
  dimensions: number;
  design: Design;
  /** Whether the learning rate falls along a cosine, or stays as it is. */
  decay: boolean;
  /** An autoencoder to use as it is. */
  fitted?: AutoencoderParts;
}

interface Problem {
  rows: number;
  columns: number;
  dimensions: number;
  paper: boolean;
}

// Convergence takes a number of steps, however many or few epochs that is.
function completeTraining(
  choice: Partial<Training>,
  { rows, paper }: Problem,
  paperEpochs: number,
  own: { steps: number; batchSize: number; rateFor: (steps: number) => number },
): Training {
  const batchSize = Math.min(choice.batchSize ?? (paper ? 1024 : own.batchSize), rows);
  const epochs =
    choice.epochs ?? (paper ? paperEpochs : Math.ceil(own.steps / Math.ceil(rows / batchSize)));
  const steps = epochs * Math.ceil(rows / batchSize);
  checkLimit('the number of steps that autoencoder.epochs asks for', steps, limits.steps);
  const learningRate = choice.learningRate ?? (paper ? 0.001 : own.rateFor(steps));
  return { epochs, batchSize, learningRate };
}

function completeLinear(choice: Partial<Linear>, problem: Problem): Linear {
  const { init = 'pca' } = choice;
  const [steps, turn] = init === 'pca' ? [200, 0.1] : [1000, 0.3];
  // A unit vector's entries are about 1 / √d, and Adam moves each by about the learning rate.
  const own = { steps, batchSize: 1024, rateFor: () => turn / Math.sqrt(problem.columns) };
  return { type: 'linear', init, ...completeTraining(choice, problem, 10, own) };
}

function completeNeural(choice: Partial<Neural>, problem: Problem): Neural {
  const { columns, dimensions } = problem;
  const width = Math.max(clamp(columns, 128, 256), 2 * dimensions);
  const { hidden = [width], activation = 'relu', msreWeight = 1 } = choice;
  const roomy = hidden.every((units) => units >= 2 * dimensions);
  const { init = roomy && !problem.paper ? 'pca' : 'random' } = choice;
  const expected = `widths of at least ${2 * dimensions} for init: 'pca'`;
  if (init === 'pca' && !roomy) throw invalid('autoencoder.hidden', expected, hidden, RangeError);
  // Large steps would soon undo the even geometry of a PCA start.
  const scale = Math.max(columns, ...hidden) ** -0.5;
  const rate = init === 'pca' ? Math.min(0.001, 0.03 * scale) : 0.1 * scale;
  const training = completeTraining(choice, problem, 50, {
    steps: 1400,
    batchSize: 256,
    rateFor: (steps) => rate * Math.min(Math.max(steps, 1) / SETTLING_STEPS, 1),
  });
  return { type: 'neural', init, hidden, activation, msreWeight, ...training };
}

function completeDesign(choice: Choice<Design>, problem: Problem): Design {
  if (choice.type === 'linear') return completeLinear(choice, problem);
  return choice.type === 'neural' ? completeNeural(choice, problem) : choice;
}

function requireOnly(value: number, reason: string, { dimensions }: Options): number {
  if (dimensions === undefined || dimensions === value) return value;
  throw invalid('dimensions', `${value} (${reason})`, dimensions, RangeError);
}

/** Stage 1 for data of some shape. */
export function planStageOne(options: Options, { sampled: rows, columns }: Shape): StageOnePlan {
  const { autoencoder: choice = { type: 'linear' }, scaling = 'auto', preset } = options;
  if ('parts' in choice) {
    const { settings } = choice.parts;
    const reason = 'that of the fitted autoencoder';
    if (scaling !== 'auto' && scaling !== settings.scaling)
      throw invalid('scaling', `'${settings.scaling}' (${reason})`, scaling, RangeError);
    const dimensions = requireOnly(settings.dimensions, reason, options);
    return { dimensions, design: settings.autoencoder, decay: false, fitted: choice.parts };
  }
  const { dimensions: asked = Math.ceil(Math.sqrt(columns)) } = options;
  const dimensions =
    choice.type === 'none'
      ? requireOnly(columns, 'the number of columns, as there is no autoencoder', options)
      : whole(1, columns, 'the number of columns')(asked, 'dimensions');
  const design = completeDesign(choice, { rows, columns, dimensions, paper: !!preset });
  return { dimensions, design, decay: !preset };
}
