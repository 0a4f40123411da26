import { sumBy, sumOf } from '../../data/arithmetic';
import { checkLabel } from '../../data/labels';
import type { Scaling } from '../../data/scaling';
import { callerColumnsOf } from '../../data/schema/columns';
import type { Layout } from '../../data/schema/field';
import { type Expansion, mapParts, PARTS } from '../../device/expansion';
import type { Matrix } from '../../device/tensor';
import {
  type Check,
  finite,
  listOf,
  nonNegative,
  oneOf,
  optional,
  positive,
  record,
} from '../../errors/check';
import { asSaved } from '../../method/predict/learned/fragile';
import type { LearnedModel } from '../../method/predict/learned/learned';
import type { Reliance } from '../../method/predict/learned/reliance';
import type { PredictorParts } from '../../method/predict/predictor';
import type { Classifier, Posterior } from '../../method/predict/process/posterior';
import type { AutoencoderParts } from '../../plan/settings';
import { FittedAutoencoder } from '../autoencoder';
import type { Archive } from './archive';
import { restoreProfile, storeProfile } from './profile';
import { corrupt } from './safetensors';

// A file of version 1 has a plain softmax, and no prior.
const checkClassifier: Check<Classifier> = (value, name) => {
  const { classes, sharpness, ...rest } = record({
    classes: listOf(checkLabel, 1),
    sharpness: nonNegative,
    power: optional(nonNegative),
    softness: optional(nonNegative),
    offsets: optional(listOf(finite)),
    prior: optional(record({ shares: listOf(nonNegative), reach: positive })),
  })(value, name);
  const { power = 0, softness = 0, offsets = classes.map(() => 0), prior } = rest;
  for (const list of [offsets, prior?.shares ?? offsets])
    listOf(finite, classes.length, classes.length)(list, name);
  return { classes, sharpness, power, softness, offsets, prior };
};

const shared = { radius: optional(positive), classifier: optional(checkClassifier) };
const checkLearned = record({
  ...shared,
  familiar: nonNegative,
  fragile: optional(listOf(oneOf(...PARTS))),
});
const checkPosterior = record({
  ...shared,
  lengthscale: positive,
  noise: positive,
  familiar: optional(nonNegative),
});

const checkScore = optional(record({ rows: positive, error: nonNegative, guess: nonNegative }));

// As text, a double takes the room of twenty rounded numbers. The largest share makes up the whole.
function shortened(head: Classifier, { bits }: Archive): Classifier {
  if (bits === 32 || !head.prior) return head;
  const short = (list: number[]) => list.map((x) => Number(x.toPrecision(4)));
  const shares = short(head.prior.shares);
  shares[shares.indexOf(Math.max(...shares))] += 1 - sumOf(shares);
  return { ...head, offsets: short(head.offsets), prior: { ...head.prior, shares } };
}

function storeExpansion(
  archive: Archive,
  prefix: string,
  model: Expansion<Matrix>,
  fragile: readonly string[] = [],
): void {
  mapParts(model, (part, name) => {
    // Sharpnesses can span many orders of magnitude, and each must keep its own.
    const limit = name === 'sharpness' ? (point: number) => 4 * part.data[point] : undefined;
    archive.putRounded(prefix + name, asSaved(name, part), limit, fragile.includes(name) ? 16 : 8);
  });
}

function restoreExpansion(
  archive: Archive,
  prefix: string,
  columns: number,
  width?: number,
): Expansion<Matrix> {
  const part = (name: keyof Expansion, rows?: number, across?: number) =>
    archive.matrix(prefix + name, Float32Array, rows, across);
  const projection = part('projection', columns);
  const points = part('points', undefined, projection.shape[1]);
  const sharpness = {
    ...part('sharpness', points.shape[0], 1),
    shape: [1, points.shape[0]],
  } as Matrix;
  const coefficients = part('coefficients', points.shape[0], width);
  if (sharpness.data.some((x) => x < 0)) throw corrupt('a sharpness is negative');
  const [, outputs] = coefficients.shape;
  const slopes = archive.optional(`${prefix}slopes`, Float32Array, columns, outputs);
  return { projection, points, sharpness, coefficients, bias: part('bias', 1, outputs), slopes };
}

function storeLearned(archive: Archive, learned: LearnedModel, usual: Scaling): void {
  const { model, inputs, straight, scaling, head, radius, familiar, fragile } = learned;
  storeExpansion(archive, '', model, fragile);
  if (inputs !== usual) archive.putScaling('inputScaling', inputs);
  archive.putScaling('slopeScaling', straight);
  archive.putValue('predictor', {
    radius,
    familiar,
    fragile,
    ...('classes' in head && { classifier: shortened(head, archive) }),
  });
  if ('classes' in head) return;
  archive.putScaling('targetScaling', scaling);
  archive.putValue('variances', head.variances);
  if (head.noise) storeExpansion(archive, 'noise.', head.noise);
}

function restoreLearned(archive: Archive, usual: Scaling): LearnedModel {
  const { classifier, ...stored } = archive.value('predictor', checkLearned);
  const { columns } = usual;
  const model = restoreExpansion(archive, '', columns, classifier?.classes.length);
  const [, outputs] = model.coefficients.shape;
  const scalingOf = (name: string) =>
    archive.has(name) ? archive.scaling(name, columns) : undefined;
  const profile = restoreProfile(archive, outputs);
  if (!profile.familiarity) throw corrupt('familiarity is missing');
  return {
    model,
    inputs: scalingOf('inputScaling') ?? usual,
    straight: scalingOf('slopeScaling'),
    scaling: classifier ? undefined : archive.scaling('targetScaling', outputs),
    head: classifier ?? {
      variances: archive.value('variances', listOf(nonNegative, outputs, outputs)),
      noise: archive.has('noise.projection')
        ? restoreExpansion(archive, 'noise.', columns, outputs)
        : undefined,
    },
    ...stored,
    ...profile,
  };
}

// A smooth process's coefficients are large and cancel, so it takes more bits to leave its outputs as they are.
function storePosterior(archive: Archive, posterior: Posterior): void {
  const { lengthscale, noise, radius, points, view, coefficients, scaling, head } = posterior;
  archive.putValue('predictor', {
    lengthscale,
    noise,
    radius,
    ...('classes' in head ? { classifier: shortened(head, archive) } : { familiar: head.familiar }),
  });
  const size = Math.sqrt(sumBy(coefficients.data, (x) => x ** 2) / scaling.columns);
  archive.putRounded('points', points, () => (8 * lengthscale) / size);
  archive.putRounded('view', view);
  archive.putRounded('coefficients', coefficients, () => 8 / Math.sqrt(points.shape[0]));
  archive.putScaling('targetScaling', scaling);
  if ('classes' in head) return;
  archive.putMatrix('whitener', head.whitener);
  archive.putValue('amplitudes', head.amplitudes);
}

// Before version 3, a view could only scale each coordinate.
function viewOf(archive: Archive, dimensions: number): Matrix | undefined {
  const gains = archive.optional('gains', Float32Array, 1, dimensions);
  if (!gains) return archive.optional('view', Float32Array, dimensions);
  if (gains.data.every((gain) => gain === 1)) return undefined;
  const data = new Float32Array(dimensions ** 2);
  gains.data.forEach((gain, j) => (data[j * (dimensions + 1)] = gain));
  return { data, shape: [dimensions, dimensions] };
}

function restorePosterior(archive: Archive, dimensions: number): Posterior {
  const { classifier, familiar, ...hyper } = archive.value('predictor', checkPosterior);
  const view = viewOf(archive, dimensions);
  const points = archive.matrix('points', Float32Array, undefined, view?.shape[1] ?? dimensions);
  const [size] = points.shape;
  const scaling = archive.scaling('targetScaling', classifier?.classes.length);
  const coefficients = archive.matrix('coefficients', Float64Array, size, scaling.columns);
  const head = classifier ?? {
    familiar,
    whitener: archive.optional('whitener', Float64Array, size, size),
    amplitudes: archive.value('amplitudes', listOf(nonNegative, scaling.columns, scaling.columns)),
  };
  return {
    ...hyper,
    points,
    view,
    coefficients,
    scaling,
    head,
    ...restoreProfile(archive, scaling.columns),
  };
}

/** Adds a predictor to an archive that has its autoencoder. */
export function storePredictor(
  archive: Archive,
  { rule, notes, score, reliance }: PredictorParts,
  { scaling, layout, columns }: AutoencoderParts,
): void {
  archive.putValue('notes', notes);
  archive.putValue('score', score);
  storeProfile(archive, rule);
  if ('model' in rule) storeLearned(archive, rule, scaling);
  else storePosterior(archive, rule);
  if (!reliance) return;
  const { moves, harms, ...rest } = reliance;
  archive.putValue('reliance', rest);
  archive.putRounded('reliance.moves', moves);
  // Columns with no names will hardly come as records with gaps.
  if (archive.bits === 32 || layout || columns) archive.putRounded('reliance.harms', harms);
}

function restoreReliance(
  archive: Archive,
  { head, scaling }: PredictorParts['rule'],
  layout: Layout,
): Reliance {
  const shape = [callerColumnsOf(layout).length, 'classes' in head ? 1 : scaling?.columns] as const;
  return {
    ...archive.value(
      'reliance',
      record({
        total: listOf(nonNegative, shape[1], shape[1]),
        usualGaps: nonNegative,
        taught: optional(nonNegative),
      }),
    ),
    moves: archive.matrix('reliance.moves', Float32Array, ...shape),
    harms: archive.optional('reliance.harms', Float32Array, ...shape),
  };
}

/** What `storePredictor` added. */
export function restorePredictor(
  archive: Archive,
  { parts, layout }: FittedAutoencoder,
): PredictorParts {
  const rule = archive.has('projection')
    ? restoreLearned(archive, parts.scaling)
    : restorePosterior(archive, parts.settings.dimensions);
  return {
    rule,
    notes: archive.notes('notes', parts.notes),
    score: archive.value('score', checkScore),
    reliance: archive.has('reliance.moves') ? restoreReliance(archive, rule, layout) : undefined,
  };
}
