import {
  type Autoencoder,
  type DecodeOptions,
  FittedAutoencoder,
  type MatrixOf,
  restoreScaling,
} from './autoencoder';
import { settingsChecks } from '../plan/design';
import { listOf, optional, record, whole } from '../errors/check';
import type { Dataset } from '../data/dataset';
import { checkLabel, type Label } from '../data/labels';
import type { MatrixLike } from '../data/matrix';
import type { Scaling } from '../data/scaling';
import type { DeviceName } from '../device/device';
import type { RunOptions } from '../device/job';
import type { Matrix } from '../device/resident';
import type { DType } from '../device/tensor';
import { evaluate, type EvaluateOptions, type Evaluation } from '../method/evaluate/scores';
import { checkFixedKernel } from '../math/kernel/kernel';
import { limits } from '../errors/limits';
import { orPullback, type Settings } from '../api/options';
import { checkMethod } from '../plan/stage-two';
import type { SmallSet } from '../data/small-set';
import type { Archive } from './file/archive';
import type { Source } from './file/disk';
import { loadModel, Model, type Saveable } from './file/saveable';
import { corrupt } from './file/safetensors';

/** A small weighted set in a latent space, with the maps to and from that space. */
export interface Compression extends Readonly<SmallSet>, Saveable {
  readonly settings: Settings;
  /** The loss at each step of each stage. */
  readonly history: { autoencoder: number[]; points: number[] };
  /** The names of the data's columns, if it had any. */
  readonly columns?: string[];
  /** Stage 1's result, which other calls of `compress` can share. */
  readonly autoencoder: Autoencoder;
  /** Maps rows like the data's to the space of `points`. */
  encode(x: MatrixLike, options?: RunOptions): Promise<Matrix>;
  /** Maps latent points, by default `points`, back to the data's columns and units. */
  decode<Type extends DType = 'float32'>(
    z?: MatrixLike,
    options?: DecodeOptions<Type>,
  ): Promise<MatrixOf<Type>>;
  /** Measures how well the set stands for some data, in time linear in its rows. */
  evaluate(data: Dataset, options?: EvaluateOptions): Promise<Evaluation>;
}

/** What a fit or a file gives a compression. */
export interface CompressionParts {
  autoencoder: FittedAutoencoder;
  set: SmallSet;
  settings: Settings;
  losses: number[];
  targetScaling?: Scaling;
  device: DeviceName;
}

const checkSettings = record({
  ...settingsChecks,
  size: whole(1, limits.size),
  method: checkMethod,
  latentKernel: orPullback(checkFixedKernel),
});

/** The library's side of a `Compression`. */
export class FittedCompression extends Model implements Compression {
  declare readonly points: Matrix;
  declare readonly weights: Float64Array;
  declare readonly labels?: Label[];
  declare readonly targets?: Matrix<Float64Array>;
  declare readonly indices?: number[];
  declare readonly columns?: string[];
  declare readonly settings: Settings;
  declare readonly history: { autoencoder: number[]; points: number[] };
  readonly #parts: CompressionParts;

  constructor(parts: CompressionParts) {
    super('compression');
    this.#parts = parts;
    const { columns, losses } = parts.autoencoder.parts;
    Object.assign(this, parts.set, columns && { columns: [...columns] });
    this.settings = structuredClone(parts.settings);
    this.history = { autoencoder: losses, points: parts.losses };
  }

  get parts(): CompressionParts {
    return this.#parts;
  }

  get autoencoder(): FittedAutoencoder {
    return this.#parts.autoencoder;
  }

  encode(x: MatrixLike, options?: RunOptions): Promise<Matrix> {
    return this.autoencoder.encode(x, options);
  }

  decode<Type extends DType = 'float32'>(
    z: MatrixLike = this.points,
    options?: DecodeOptions<Type>,
  ): Promise<MatrixOf<Type>> {
    return this.autoencoder.decode(z, options);
  }

  evaluate(data: Dataset, options?: EvaluateOptions): Promise<Evaluation> {
    return evaluate(this.#parts, data, options);
  }

  store(archive: Archive): void {
    const { autoencoder, set, settings, losses, targetScaling } = this.#parts;
    autoencoder.store(archive);
    archive.putValue('settings', settings);
    archive.putValue('labels', set.labels);
    archive.putMatrix('points', set.points);
    archive.putList('weights', set.weights);
    archive.putMatrix('targets', set.targets);
    archive.putMatrix('targetScaling', targetScaling?.table);
    archive.putList('indices', set.indices);
    archive.putList('history.points', losses);
  }

  static restore(archive: Archive, device: DeviceName): FittedCompression {
    const autoencoder = FittedAutoencoder.restore(archive, device);
    const settings = archive.value('settings', checkSettings);
    const { size, dimensions } = settings;
    const labels = archive.value('labels', optional(listOf(checkLabel, size, size)));
    const targets = archive.has('targets')
      ? archive.matrix('targets', Float64Array, size)
      : undefined;
    if (
      dimensions !== autoencoder.settings.dimensions ||
      (targets && (labels || !settings.responseKernel))
    ) {
      throw corrupt('its parts disagree');
    }
    const set: SmallSet = {
      points: archive.matrix('points', Float32Array, size, dimensions),
      weights: archive.list('weights', size),
      ...(labels && { labels }),
      ...(targets && { targets }),
      ...(archive.has('indices') && { indices: Array.from(archive.list('indices', size)) }),
    };
    const losses = Array.from(archive.list('history.points'));
    const targetScaling = targets && restoreScaling(archive, 'targetScaling', targets.shape[1]);
    return new FittedCompression({ autoencoder, set, settings, losses, targetScaling, device });
  }
}

/** Opens what a compression's `save` or `toBytes` wrote. */
export function load(source: Source, options?: RunOptions): Promise<Compression> {
  return loadModel('compression', source, options, (...args) => FittedCompression.restore(...args));
}
