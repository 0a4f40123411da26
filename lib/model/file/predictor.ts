import { checkLabel } from '../../data/labels';
import { mapParts } from '../../device/expansion';
import type { Matrix } from '../../device/tensor';
import {
  type Check,
  listOf,
  nonNegative,
  numberThat,
  optional,
  positive,
  record,
} from '../../errors/check';
import type { Learned } from '../../method/predict/learned';
import type { Classifier, Posterior } from '../../method/predict/posterior';
import type { Archive } from './archive';
import { corrupt } from './safetensors';

const finite = numberThat('a finite number', Number.isFinite);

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
const checkLearned = record({ ...shared, familiar: nonNegative });
const checkPosterior = record({
  ...shared,
  lengthscale: positive,
  noise: positive,
  familiar: optional(nonNegative),
});

/** Adds a predictor that was learned from rows to an archive. */
export function storeLearned(
  archive: Archive,
  { model, inputs, straight, head, radius, familiar }: Learned,
): void {
  mapParts(model, (part, name) => {
    archive.putMatrix(name, part);
  });
  archive.putScaling('inputScaling', inputs);
  archive.putScaling('slopeScaling', straight);
  archive.putValue('predictor', {
    radius,
    familiar,
    ...('classes' in head && { classifier: head }),
  });
  if ('classes' in head) return;
  archive.putScaling('targetScaling', head.scaling);
  archive.putValue('variances', head.variances);
}

/** What `storeLearned` added, for rows of so many columns. */
export function restoreLearned(archive: Archive, columns: number): Learned {
  const { classifier, radius, familiar } = archive.value('predictor', checkLearned);
  const projection = archive.matrix('projection', Float32Array, columns);
  const points = archive.matrix('points', Float32Array, undefined, projection.shape[1]);
  const [size] = points.shape;
  const sharpness = archive.matrix('sharpness', Float32Array, 1, size);
  if (sharpness.data.some((x) => x < 0)) throw corrupt('a sharpness is negative');
  const coefficients = archive.matrix(
    'coefficients',
    Float32Array,
    size,
    classifier?.classes.length,
  );
  const [, outputs] = coefficients.shape;
  const bias = archive.matrix('bias', Float32Array, 1, outputs);
  const slopes = archive.optional('slopes', Float32Array, columns, outputs);
  return {
    model: { projection, points, sharpness, coefficients, bias, slopes },
    inputs: archive.scaling('inputScaling', columns),
    straight: archive.has('slopeScaling') ? archive.scaling('slopeScaling', columns) : undefined,
    head: classifier ?? {
      scaling: archive.scaling('targetScaling', outputs),
      variances: archive.value('variances', listOf(nonNegative, outputs, outputs)),
    },
    radius,
    familiar,
  };
}

/** Adds a Gaussian process to an archive. */
export function storePosterior(archive: Archive, posterior: Posterior): void {
  const { lengthscale, noise, radius, points, view, coefficients, scaling, head } = posterior;
  archive.putValue('predictor', {
    lengthscale,
    noise,
    radius,
    ...('classes' in head ? { classifier: head } : { familiar: head.familiar }),
  });
  archive.putMatrix('points', points);
  archive.putMatrix('view', view);
  archive.putMatrix('coefficients', coefficients);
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

/** What `storePosterior` added, for a latent space of so many dimensions. */
export function restorePosterior(archive: Archive, dimensions: number): Posterior {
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
  return { ...hyper, points, view, coefficients, scaling, head };
}
