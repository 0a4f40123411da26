import { fields, listOf, oneOf, optional, record, text } from '../errors/check';
import { Batcher } from './batcher';
import { type MatrixLike, readMatrix, requireColumns } from '../data/matrix';
import { Scaling } from '../data/scaling';
import type { Table } from '../data/table';
import { mapTable } from '../data/transfer';
import type { DeviceName } from '../device/device';
import { checkRunOptions, runChecks, runJob, type RunOptions } from '../device/job';
import { type Matrix, Resident } from '../device/resident';
import type { Stream } from '../device/stream';
import { arrayOf, type DType, type Floats, type Tensor } from '../device/tensor';
import { failure, show } from '../errors/failure';
import type { KernelChoice } from '../math/kernel/kernel';
import type { Archive } from './file/archive';
import type { Source } from './file/disk';
import { loadModel, Model, type Saveable } from './file/saveable';
import { corrupt } from './file/safetensors';
import { type Codec, codecOf, slotsOf } from '../method/autoencoder/codec';
import { type AutoencoderSettings, settingsChecks } from '../plan/design';

/** The options of `decode`. */
export interface DecodeOptions<Type extends DType = DType> extends RunOptions {
  /** The type of the result: `'float32'` by default. */
  dtype?: Type;
}

/** A matrix of the given type. */
export type MatrixOf<Type extends DType> = Matrix<
  Type extends 'float64' ? Float64Array : Float32Array
>;

/** A fitted map between the caller's rows and a latent space, with its scaling. */
export interface Autoencoder extends Saveable {
  readonly settings: AutoencoderSettings;
  /** The loss at each step. */
  readonly history: { autoencoder: number[] };
  /** The names of the data's columns, if it had any. */
  readonly columns?: string[];
  /** Maps rows like the data's to the latent space. */
  encode(x: MatrixLike, options?: RunOptions): Promise<Matrix>;
  /** Maps latent points back to the data's columns and units. */
  decode<Type extends DType = 'float32'>(
    z: MatrixLike,
    options?: DecodeOptions<Type>,
  ): Promise<MatrixOf<Type>>;
}

/** What a fit or a file gives an autoencoder. */
export interface AutoencoderParts {
  settings: AutoencoderSettings;
  scaling: Scaling;
  parameters: Matrix[];
  losses: number[];
  columns?: string[];
  device: DeviceName;
}

/** How a fit's own coordinates lie to the caller's, and to those that `encode` gives. */
export interface Frames {
  ambient?: Scaling;
  latent?: Scaling;
}

/** Whether `encode` is to change nothing. */
export function isIdentity({
  autoencoder,
  scaling,
}: {
  autoencoder: { type: string };
  scaling: string;
}): boolean {
  return autoencoder.type === 'none' && scaling === 'none';
}

/** An identity's fit still works about the mean, for precision, unless a kernel would notice. */
export function framesOf(
  scaling: Scaling,
  identity: boolean,
  kernels: readonly KernelChoice[],
): Frames {
  if (!identity) return { ambient: scaling };
  return kernels.some(({ type }) => type === 'quadratic')
    ? {}
    : { ambient: scaling, latent: scaling };
}

const checkDecodeOptions = fields({ dtype: oneOf('float32', 'float64'), ...runChecks });

/** The library's side of an `Autoencoder`. */
export class FittedAutoencoder extends Model implements Autoencoder {
  readonly settings: AutoencoderSettings;
  readonly history: { autoencoder: number[] };
  declare readonly columns?: string[];
  readonly #parts: AutoencoderParts;
  readonly #resident: Resident;
  readonly #encoder = new Batcher((table, run) =>
    runJob(run, 4 * table.rows * this.#parts.settings.dimensions, (stream) =>
      this.encodeTable(stream, table),
    ),
  );

  constructor(parts: AutoencoderParts) {
    super('autoencoder');
    this.settings = structuredClone(parts.settings);
    this.history = { autoencoder: parts.losses };
    if (parts.columns) this.columns = [...parts.columns];
    this.#parts = parts;
    const scaling = isIdentity(parts.settings)
      ? Scaling.identity(parts.scaling.columns)
      : parts.scaling;
    this.#resident = new Resident([scaling.forward, scaling.inverse, ...parts.parameters]);
  }

  get parts(): AutoencoderParts {
    return this.#parts;
  }

  /** Refuses a table whose rows are not like the data's: not as wide, or with its columns moved. */
  accept(table: Table, names: readonly string[] = []): Table {
    const { scaling, columns = [] } = this.#parts;
    requireColumns(table, scaling.columns, 'the data that the model was fitted to');
    const known = new Set(names.length > 0 ? columns : []);
    const moved = names.findIndex((name, j) => name !== columns[j]);
    if (moved < 0 || !names.every((name) => known.has(name))) return table;
    const message = `${table.name} has ${show(names[moved])} as column ${moved}, where the model has ${show(columns[moved])}; put the columns in the model's order`;
    throw failure('ERR_BDC_DATA', message, RangeError);
  }

  /** The autoencoder on a stream's device: without its scaling, and then with it. */
  async on(
    stream: Stream,
  ): Promise<
    Codec & { encodeRaw: Codec['encode']; decodeRaw: (z: Tensor, dtype: DType) => Tensor }
  > {
    const [forward, inverse, ...parameters] = await this.#resident.on(stream);
    const codec = codecOf(stream, this.#parts.settings.autoencoder, forward.columns, parameters);
    const { encode, decode } = codec;
    return {
      ...codec,
      encodeRaw: (x) => encode(stream.rescale(x, forward)),
      decodeRaw: (z, dtype) => {
        const x = decode(z.dtype === 'float32' ? z : stream.copy(z));
        return stream.rescale(x, inverse, stream.empty(x.rows, x.columns, dtype));
      },
    };
  }

  /** `encode`, within a job. */
  async encodeTable(stream: Stream, table: Table): Promise<Matrix> {
    const out = new Float32Array(table.rows * this.#parts.settings.dimensions);
    const { encodeRaw, width } = await this.on(stream);
    return mapTable(stream, table, out, encodeRaw, width);
  }

  async encode(x: MatrixLike, options?: RunOptions): Promise<Matrix> {
    const { device = this.#parts.device, signal } = checkRunOptions(options, 'options');
    return this.#encoder.run(this.accept(readMatrix(x, 'x')), { device, signal });
  }

  async decode<Type extends DType = 'float32'>(
    z: MatrixLike,
    options?: DecodeOptions<Type>,
  ): Promise<MatrixOf<Type>> {
    const { settings, scaling, device } = this.#parts;
    const { dtype = 'float32', ...run } = checkDecodeOptions(options, 'options');
    const table = requireColumns(readMatrix(z, 'z'), settings.dimensions, 'the latent space');
    const size = table.rows * scaling.columns;
    return runJob({ device, ...run }, size * arrayOf[dtype].BYTES_PER_ELEMENT, async (stream) => {
      const { decodeRaw, width } = await this.on(stream);
      const out: Floats = new arrayOf[dtype](size);
      return (await mapTable(
        stream,
        table,
        out,
        (chunk) => decodeRaw(chunk, dtype),
        width,
      )) as MatrixOf<Type>;
    });
  }

  store(archive: Archive): void {
    const { settings, scaling, parameters, losses, columns } = this.#parts;
    archive.putValue('autoencoder', settings);
    archive.putValue('columns', columns);
    archive.putMatrix('scaling', scaling.table);
    archive.putList('history.autoencoder', losses);
    for (const [i, { name }] of slotsOf(
      settings.autoencoder,
      scaling.columns,
      settings.dimensions,
    ).entries()) {
      archive.putMatrix(name, parameters[i]);
    }
  }

  static restore(archive: Archive, device: DeviceName): FittedAutoencoder {
    const settings = archive.value('autoencoder', record(settingsChecks));
    const scaling = restoreScaling(archive, 'scaling');
    const width = scaling.columns;
    if (settings.autoencoder.type === 'none' && settings.dimensions !== width)
      throw corrupt('its dimensions disagree');
    return new FittedAutoencoder({
      settings,
      scaling,
      parameters: slotsOf(settings.autoencoder, width, settings.dimensions).map(({ name, shape }) =>
        archive.matrix(name, Float32Array, ...shape),
      ),
      losses: Array.from(archive.list('history.autoencoder')),
      columns: archive.value('columns', optional(listOf(text, width, width))),
      device,
    });
  }
}

/** A scaling from a file. */
export function restoreScaling(archive: Archive, name: string, columns?: number): Scaling {
  const scaling = new Scaling(archive.matrix(name, Float64Array, 3, columns));
  if (!scaling.forward.data.every(Number.isFinite)) throw corrupt(`${name} has a unit of 0`);
  return scaling;
}

/** Opens what an autoencoder's `save` or `toBytes` wrote. */
export function loadAutoencoder(source: Source, options?: RunOptions): Promise<Autoencoder> {
  return loadModel('autoencoder', source, options, (...args) => FittedAutoencoder.restore(...args));
}
