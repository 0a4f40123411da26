import { clamp } from '../data/arithmetic';
import { type Choice, whole } from '../errors/check';
import { outOfRange } from '../errors/failure';
import { checkLimit, limits } from '../errors/limits';
import {
  type Design,
  isStretched,
  type Linear,
  type Neural,
  type Strength,
  type Training,
  USUAL_DESIGN,
} from './design';
import { USUAL_GAIN } from './method';
import type { Options } from './options';
import type { AutoencoderParts } from './settings';
import type { Shape } from './shape';
import { USUAL_SIZE } from './stage-two';

/** Adam's first steps move every weight at once, and a shorter fit has no time to recover. */
const SETTLING_STEPS = 200;

/**
 * Past this width, and the number of classes, a latent space has room for more than the labels depend on,
 * and a set predicts better if that is kept. Targets get no such room: each is averaged over a point's
 * neighbours, and directions that do not matter would make strangers of those.
 */
const ROOMY = 16;

/** How stage 1 is to run. */
export interface StageOnePlan {
  /** The latent dimension, or the most that it may be if it is to be chosen. */
  dimensions: number;
  /** Present if it is to be chosen: the autoencoder must lose much less than so many random rows do. */
  rivalRows?: number;
  /** How far to stretch, if anything can be learned of the response. */
  strength: Strength;
  design: Design;
  /** About the most rows that it, and the choices that go with it, learn from. */
  rows: number;
  /** About how many points stage 2 will find. */
  size: number;
  /** Whether the learning rate falls along a cosine, or stays as it is. */
  decay: boolean;
  /** An autoencoder to use as it is. */
  fitted?: AutoencoderParts;
}

interface Sizes {
  rows: number;
  columns: number;
  dimensions: number;
  paper: boolean;
}

// Convergence takes a number of steps, however many or few epochs that is.
function completeTraining(
  choice: Partial<Training>,
  { rows, paper }: Sizes,
  paperEpochs: number,
  usual: { steps: number; batchSize: number; rateFor: (steps: number) => number },
): Training {
  const batchSize = Math.min(choice.batchSize ?? (paper ? 1024 : usual.batchSize), rows);
  const epochs =
    choice.epochs ?? (paper ? paperEpochs : Math.ceil(usual.steps / Math.ceil(rows / batchSize)));
  const steps = epochs * Math.ceil(rows / batchSize);
  checkLimit('the number of steps that autoencoder.epochs asks for', steps, limits.steps);
  const learningRate = choice.learningRate ?? (paper ? 0.001 : usual.rateFor(steps));
  return { epochs, batchSize, learningRate };
}

/** Enough rows to learn a projection from: about 6 million numbers, within bounds on the rows. */
function enoughRows(columns: number): number {
  return clamp(Math.floor(6e6 / columns), 2 ** 13, 2 ** 14);
}

/** How many directions a stretch is learned in: about a hundred, or more if the latent space needs more. */
export function directionsFor(dimensions: number, columns: number): number {
  let directions = 96;
  while (directions < dimensions + 24) directions *= 2;
  return 1.5 * directions >= columns ? columns : directions;
}

function completeLinear(choice: Partial<Linear>, problem: Sizes): Linear {
  const { init = 'pca', epochs } = choice;
  const { minGain = init === 'pca' && epochs === undefined && !problem.paper ? USUAL_GAIN : 0 } =
    choice;
  const rows = Math.min(problem.rows, minGain > 0 ? enoughRows(problem.columns) : Infinity);
  const [steps, turn] = init === 'pca' ? [200, 0.1] : [1000, 0.3];
  // A unit vector's entries are about 1 / √d, and Adam moves each by about the learning rate.
  const usual = { steps, batchSize: 1024, rateFor: () => turn / Math.sqrt(problem.columns) };
  const training = completeTraining(choice, { ...problem, rows }, 10, usual);
  return { type: 'linear', init, ...training, ...(minGain > 0 && { minGain }) };
}

function completeNeural(choice: Partial<Neural>, problem: Sizes): Neural {
  const { columns, dimensions } = problem;
  const width = Math.max(clamp(columns, 128, 256), 2 * dimensions);
  const { hidden = [width], activation = 'relu', msreWeight = 1 } = choice;
  const roomy = hidden.every((units) => units >= 2 * dimensions);
  const { init = roomy && !problem.paper ? 'pca' : 'random' } = choice;
  const expected = `widths of at least ${2 * dimensions} for init: 'pca'`;
  if (init === 'pca' && !roomy) throw outOfRange('autoencoder.hidden', expected, hidden);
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

// A network needs two hidden units to carry each coordinate of its start.
function mostDimensions(choice: Choice<Linear | Neural>, columns: number): number {
  if (choice.type === 'linear') return Math.min(columns, 1024);
  const carried = choice.init === 'pca' ? (choice.hidden ?? []) : [];
  return Math.min(columns, 128, ...carried.map((units) => Math.max(units >> 1, 1)));
}

function requireOnly(value: number, reason: string, { dimensions }: Options): number {
  if (dimensions === undefined || dimensions === 'auto' || dimensions === value) return value;
  throw outOfRange('dimensions', `${value} (${reason})`, dimensions);
}

/** Stage 1 for data of some shape. */
export function planStageOne(options: Options, shape: Shape): StageOnePlan {
  const { sampled: rows, columns } = shape;
  const { autoencoder: choice = { type: USUAL_DESIGN }, scaling = 'auto', preset } = options;
  const size = clamp(options.size ?? USUAL_SIZE, 1, shape.counted) || 1;
  if ('parts' in choice) {
    const { settings } = choice.parts;
    const reason = 'that of the fitted autoencoder';
    if (scaling !== 'auto' && scaling !== settings.scaling)
      throw outOfRange('scaling', `'${settings.scaling}' (${reason})`, scaling);
    const dimensions = requireOnly(settings.dimensions, reason, options);
    return {
      dimensions,
      strength: 'none',
      design: settings.autoencoder,
      rows: enoughRows(columns),
      size,
      decay: false,
      fitted: choice.parts,
    };
  }
  if (choice.type === 'none') {
    const reason = 'the number of columns, as there is no autoencoder';
    return {
      dimensions: requireOnly(columns, reason, options),
      strength: 'none',
      design: choice,
      rows: preset ? rows : enoughRows(columns),
      size,
      decay: false,
    };
  }
  const usual = Math.min(Math.ceil(Math.sqrt(options.layout?.counted || columns)), columns);
  const { dimensions: asked = usual } = options;
  const open = asked === 'auto';
  const dimensions = open
    ? Math.min(mostDimensions(choice, columns), shape.widest ?? Infinity)
    : whole(1, columns, 'the number of columns')(asked, 'dimensions');
  const problem = { rows, columns, dimensions, paper: !!preset };
  const design =
    choice.type === 'linear' ? completeLinear(choice, problem) : completeNeural(choice, problem);
  const { supervised = !preset || isStretched(choice) } = choice;
  if (!supervised && isStretched(choice))
    throw outOfRange('autoencoder.stretch', "'none' if it is not supervised", choice.stretch);
  // A width is chosen so that the set decodes well, which a harder stretch would undo.
  const roomy = shape.classes > 0 && dimensions > Math.max(ROOMY, shape.classes);
  const { stretch = open ? 'gentle' : roomy ? 'moderate' : 'strong' } = choice;
  const responds = shape.classes > 1 || shape.targets > 0;
  return {
    dimensions,
    rivalRows: open ? size : undefined,
    strength: supervised && responds ? stretch : 'none',
    // Settings say so wherever it made a difference.
    design: responds && (supervised || !preset) ? { ...design, supervised } : design,
    rows: design.type === 'linear' && design.minGain ? enoughRows(columns) : rows,
    size,
    decay: !preset,
  };
}
