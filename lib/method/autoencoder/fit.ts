import { whole } from '../../errors/check';
import type { Data } from '../../data/arrange';
import type { Input } from '../../data/dataset';
import { medianRow } from '../../math/centre';
import { Random } from '../../math/random';
import { chooseScaling, Scaling, type ScalingKind } from '../../data/scaling';
import { stageTable } from '../../data/staging';
import { loadTable } from '../../data/transfer';
import type { DeviceName } from '../../device/device';
import { downloadMatrix, type Matrix } from '../../device/resident';
import type { Stream } from '../../device/stream';
import { invalid } from '../../errors/failure';
import { fixKernel, type KernelChoice } from '../../math/kernel/kernel';
import { medianLengthscale } from '../../math/kernel/median';
import type { Responses } from '../choose/responses';
import { type Sample, sampleOf } from '../../math/kernel/sample';
import { cosineDecay } from '../../math/optimize/adam';
import { type Progress, Trace } from '../../math/optimize/trace';
import { FittedAutoencoder, type Frames, framesOf, isIdentity } from '../../model/autoencoder';
import { completeDesign, stepsOf } from '../../plan/stage-one';
import { fitLinear } from './linear';
import { fitNeural } from './neural';
import type { DesignChoice } from '../../plan/design';

/** The checked options that stage 1 reads. */
export interface StageOneOptions {
  dimensions?: number;
  autoencoder?: DesignChoice | FittedAutoencoder;
  kernel?: KernelChoice;
  latentKernel?: KernelChoice | 'pullback';
  scaling?: ScalingKind | 'auto';
  preset?: 'paper';
  seed?: number;
  device?: DeviceName;
  onProgress?: (progress: Progress) => void;
}

/** An autoencoder, and the data on the device as it sees them. */
export interface StageOne {
  autoencoder: FittedAutoencoder;
  frames: Frames;
  ambient: Sample;
}

/** The latent dimension, once the options have been checked against the data's columns. */
export function dimensionsFor(
  { points, columns }: Pick<Input, 'points' | 'columns'>,
  options: StageOneOptions,
): number {
  const { autoencoder, dimensions, scaling = 'auto' } = options;
  const only = (value: number, reason: string) => {
    if (dimensions === undefined || dimensions === value) return value;
    throw invalid('dimensions', `${value} (${reason})`, dimensions, RangeError);
  };
  if (autoencoder instanceof FittedAutoencoder) {
    const { settings } = autoencoder.parts;
    autoencoder.accept(points, columns);
    if (scaling !== 'auto' && scaling !== settings.scaling) {
      throw invalid(
        'scaling',
        `'${settings.scaling}' (that of the fitted autoencoder)`,
        scaling,
        RangeError,
      );
    }
    return only(settings.dimensions, 'that of the fitted autoencoder');
  }
  if (autoencoder?.type === 'none')
    return only(points.columns, 'the number of columns, as there is no autoencoder');
  const check = whole(1, points.columns, 'the number of columns');
  return check(dimensions ?? Math.ceil(Math.sqrt(points.columns)), 'dimensions');
}

function kernelsOf(
  { kernel, latentKernel }: StageOneOptions,
  fallback: KernelChoice,
): KernelChoice[] {
  return [kernel ?? fallback, ...(typeof latentKernel === 'object' ? [latentKernel] : [])];
}

async function reuse(
  stream: Stream,
  data: Data,
  responses: Responses,
  autoencoder: FittedAutoencoder,
  options: StageOneOptions,
): Promise<StageOne> {
  const { scaling, settings } = autoencoder.parts;
  const frames = framesOf(scaling, isIdentity(settings), kernelsOf(options, settings.kernel));
  const points = await loadTable(stream, data.points, frames.ambient);
  return { autoencoder, frames, ambient: sampleOf(stream, data, points, responses.values) };
}

/** Scales the data and fits an autoencoder to it, unless the options hold a fitted one. */
export async function stageOne(
  stream: Stream,
  data: Data,
  responses: Responses,
  options: StageOneOptions,
): Promise<StageOne> {
  const { autoencoder: choice = { type: 'linear' }, preset, seed = 0, device = 'cpu' } = options;
  if (choice instanceof FittedAutoencoder) return reuse(stream, data, responses, choice, options);
  const { rows, columns, name } = data.points;
  const dimensions = dimensionsFor(data, options);
  const design = completeDesign(choice, { rows, columns, dimensions, paper: preset === 'paper' });

  const { moments, load } = await stageTable(stream, data.points, data.weights);
  const asked = options.scaling ?? (preset ? 'standard' : 'auto');
  const kind = asked === 'auto' ? chooseScaling(moments) : asked;
  const identity = isIdentity({ autoencoder: design, scaling: kind });
  const fitted = Scaling.fit(kind, moments, name);
  // A median of rows would take no notice of their weights.
  const centre = identity && (data.weights ? moments.mean : await medianRow(stream, data.points));
  const scaling = centre ? Scaling.shift(centre) : fitted;
  const kernels = kernelsOf(options, { type: 'gaussian' });
  const frames = framesOf(scaling, identity, kernels);
  const ambient = sampleOf(stream, data, await load(frames.ambient), responses.values);

  const kernel = await fixKernel(kernels[0], () =>
    medianLengthscale(stream, [ambient.points], seed),
  );
  const joint = { kernel, ...(responses.kernel && { responseKernel: responses.kernel }) };
  const trace = new Trace(stream, 'autoencoder', stepsOf(design, rows), options.onProgress);
  const parameters: Matrix[] = [];
  if (design.type !== 'none') {
    const lesson = {
      stream,
      data: ambient,
      variance: scaling.varianceOf(moments),
      joint,
      dimensions,
      random: new Random(seed, 'autoencoder'),
      schedule: preset ? () => design.learningRate : cosineDecay(design.learningRate, trace.steps),
      trace,
    };
    const tensors = await (design.type === 'linear'
      ? fitLinear(lesson, design)
      : fitNeural(lesson, design));
    for (const tensor of tensors) parameters.push(await downloadMatrix(stream, tensor));
  }

  const settings = {
    dimensions,
    autoencoder: design,
    ...joint,
    scaling: kind,
    seed,
    ...(preset && { preset }),
  };
  const parts = {
    settings,
    scaling,
    parameters,
    losses: trace.losses,
    columns: data.columns,
    device,
  };
  return { autoencoder: new FittedAutoencoder(parts), frames, ambient };
}
