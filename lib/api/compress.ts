import { checkDataset, type Dataset, type Input } from '../data/dataset';
import { areOtherResponses, responseNamesIn } from '../data/schema/layout';
import { refuseTableOptions, type TableLike } from '../data/schema/records';
import { Job } from '../device/job';
import { listed } from '../errors/failure';
import { chooseAmbient } from '../method/choose/ambient';
import { compressBoth } from '../method/compress';
import type { LabelPrediction, TargetPrediction } from '../method/predict/prediction';
import type { Source } from '../method/source';
import { fitStageOne } from '../method/stage-one';
import { type Autoencoder, FittedAutoencoder } from '../model/autoencoder';
import { type Compression, FittedCompression } from '../model/compression';
import { type Options, seedOf } from '../plan/options';
import { planAutoencoder, planCompression } from '../plan/plan';
import { planRun } from '../plan/run';
import { checkSize } from '../plan/stage-two';
import { memorySource } from '../source/memory';
import { openData, type RowSource, sampleFrom } from '../source/open';
import type { Chunks } from '../source/stream/chunks';
import { shardSource, sketchStream, type WithSketch } from '../source/stream/passes';
import { checkOptions, type CompressOptions } from './options';
import { endIfListenerRejects } from './progress';

type Open = (job: Job) => Promise<Source>;

// A fitted autoencoder among the options stays the object that it is, unless the data has other responses than its own.
function givenAutoencoder({ autoencoder, layout, device }: Options): FittedAutoencoder | undefined {
  if (!(autoencoder instanceof FittedAutoencoder)) return undefined;
  const fittedFor = responseNamesIn(autoencoder.layout);
  const names = layout ? responseNamesIn(layout) : [];
  if (!areOtherResponses(autoencoder.layout, names)) return autoencoder;
  const { parts } = autoencoder;
  const note = `the autoencoder was fitted for ${listed(fittedFor)}, and may not keep what ${listed(names)} depends on`;
  return new FittedAutoencoder(
    { ...parts, layout, notes: [...parts.notes, note] },
    planRun({ device }).device,
  );
}

function compressSource(open: Open, options: Options, notes: string[]): Promise<FittedCompression> {
  return Job.during(planRun(options), async (job) => {
    const source = await open(job);
    const plan = planCompression(options, source.shape);
    const parts = await compressBoth(source, plan, options.onProgress);
    const given = givenAutoencoder(options);
    return new FittedCompression(
      {
        ...parts,
        autoencoder: given?.parts ?? parts.autoencoder,
        notes: [...notes, ...parts.notes],
      },
      job.run.device,
      given,
    );
  });
}

/** Compresses rows in memory, or a stream in two passes and bounded memory. The result has any `notes` that its reading leaves. */
export async function compressRows(
  rows: RowSource,
  options: Options,
  notes: string[] = [],
): Promise<WithSketch<FittedCompression>> {
  if ('points' in rows)
    return {
      result: await compressSource((job) => memorySource(job, rows, options), options, notes),
    };
  const sketch = await sketchStream(rows, { seed: seedOf(options) });
  return {
    result: await compressSource((job) => shardSource(job, rows, sketch, options), options, notes),
    sketch,
  };
}

/** Compresses a data set in memory. */
export async function compressDataset(data: Dataset, options: Options): Promise<FittedCompression> {
  return (await compressRows(checkDataset(data, 'data'), options)).result;
}

/**
 * Opens data for a model, with the options for it. A fitted autoencoder takes a table as it took its own.
 * Otherwise a table's width is chosen, as no program relies on it.
 */
export async function openFor(
  data: unknown,
  options: Options,
  notes?: string[],
): Promise<[RowSource, Options]> {
  if (typeof data === 'function') checkSize(options);
  const known = givenAutoencoder(options)?.layout;
  const { rows, layout } = await openData(data, {
    name: 'data',
    run: planRun(options),
    known,
    notes,
    derives: true,
  });
  return [rows, layout ? { dimensions: 'auto', ...options, layout } : options];
}

type RowsWith<Having> = (Dataset | TableLike) & Having;
/** Any kind of data that is known to have something. */
export type DataWith<Having> = RowsWith<Having> | Chunks<RowsWith<Having>>;

/** Turns n rows of d numbers into m points of p numbers with nearly the same distribution. */
export function compress(
  data: DataWith<{ labels: object } | { label: string }>,
  options?: CompressOptions,
): Promise<Compression<LabelPrediction>>;
/** Turns n rows of d numbers into m points of p numbers with nearly the same distribution. */
export function compress(
  data: DataWith<{ targets: object } | { target: string | object }>,
  options?: CompressOptions,
): Promise<Compression<TargetPrediction>>;
/** Turns n rows of d numbers into m points of p numbers with nearly the same distribution. */
export function compress(
  data: Dataset | TableLike | Chunks,
  options?: CompressOptions,
): Promise<Compression>;
export async function compress(
  data: Dataset | TableLike | Chunks,
  options?: CompressOptions,
): Promise<Compression> {
  refuseTableOptions(options);
  return endIfListenerRejects(checkOptions(options, 'options'), async (checked) => {
    const notes: string[] = [];
    return (await compressRows(...(await openFor(data, checked, notes)), notes)).result;
  });
}

function autoencoderOf(input: Input, options: Options): Promise<Autoencoder> {
  return Job.during(planRun(options), async (job) => {
    const { stream, sample, shape } = await memorySource(job, input, options);
    const plan = planAutoencoder(options, shape);
    const parts = await fitStageOne(
      await chooseAmbient(stream, sample, plan),
      plan,
      options.onProgress,
    );
    return givenAutoencoder(options) ?? new FittedAutoencoder(parts, job.run.device);
  });
}

/** Stage 1 alone. Pass the result to `compress` as `autoencoder` to share one latent space. */
export async function fitAutoencoder(
  data: Dataset | TableLike | Chunks,
  options?: CompressOptions,
): Promise<Autoencoder> {
  refuseTableOptions(options);
  return endIfListenerRejects(checkOptions(options, 'options'), async (checked) => {
    const [rows, opened] = await openFor(data, checked);
    return autoencoderOf((await sampleFrom(rows, seedOf(opened))).result, opened);
  });
}
