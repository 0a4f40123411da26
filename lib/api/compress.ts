import { checkDataset, type Dataset, type Input } from '../data/dataset';
import type { Layout } from '../data/schema/field';
import { checkTable, isTable, type TableLike } from '../data/schema/records';
import { Job } from '../device/job';
import { chooseAmbient } from '../method/choose/ambient';
import type { LabelPrediction, TargetPrediction } from '../method/predict/prediction';
import type { Source } from '../method/source';
import { type Autoencoder, FittedAutoencoder } from '../model/autoencoder';
import { type Compression, FittedCompression } from '../model/compression';
import { type Options, seedOf } from '../plan/options';
import { planAutoencoder, planCompression } from '../plan/plan';
import { planRun } from '../plan/run';
import { checkSize } from '../plan/stage-two';
import type { Chunks } from '../source/chunks';
import { localPasses } from '../source/local';
import { memorySource } from '../source/memory';
import { inputOf } from '../source/rows';
import { type Passes, shardSource, type Streamed } from '../source/shards';
import { fromChunks, fromTable } from '../source/tables';
import { checkOptions, type CompressOptions } from './options';
import { endIfListenerRejects } from './progress';
import { compress as compressRows } from '../method/compress';
import { fitAutoencoder as fitStageOne } from '../method/stage-one';

type Open = (job: Job) => Promise<Source>;

// A fitted autoencoder among the options stays the object that it is.
function givenAutoencoder({ autoencoder }: Options): FittedAutoencoder | undefined {
  return autoencoder instanceof FittedAutoencoder ? autoencoder : undefined;
}

function compressSource(open: Open, options: Options): Promise<FittedCompression> {
  return Job.during(planRun(options), async (job) => {
    const source = await open(job);
    const plan = planCompression(options, source.shape);
    const parts = await compressRows(source, plan, options.onProgress);
    return new FittedCompression(parts, job.run.device, givenAutoencoder(options));
  });
}

/** Compresses shards in two passes and bounded memory. */
export async function compressShards(
  passes: Passes,
  options: Options,
): Promise<Streamed<FittedCompression>> {
  checkSize(options);
  const sketch = await passes.sketch(seedOf(options));
  const open: Open = (job) => shardSource(job, passes, sketch, options);
  return { result: await compressSource(open, options), sketch };
}

/** Compresses a data set that has been checked. */
export function compressInput(input: Input, options: Options): Promise<FittedCompression> {
  return compressSource((job) => memorySource(job, input, options), options);
}

/** Compresses a data set in memory. */
export async function compressDataset(data: Dataset, options: Options): Promise<FittedCompression> {
  return compressInput(checkDataset(data, 'data'), options);
}

// A fitted autoencoder takes a table as it took its own. Otherwise the width is chosen, as no program relies on it.
function forTable(options: Options, layout?: Layout): Options {
  return layout ? { dimensions: 'auto', ...options, layout } : options;
}

async function chunksAsNumbers(chunks: Chunks, options: Options): Promise<[Chunks, Options]> {
  checkSize(options);
  const { data, layout } = await fromChunks(
    chunks,
    givenAutoencoder(options)?.layout,
    options.signal,
  );
  return [data, forTable(options, layout)];
}

async function tableAsNumbers(table: TableLike, options: Options): Promise<[Dataset, Options]> {
  const { data, layout } = await fromTable(
    checkTable(table, 'data'),
    givenAutoencoder(options)?.layout,
    options.signal,
  );
  return [data, forTable(options, layout)];
}

type Rows<Having> = (Dataset | TableLike) & Having;
/** Any kind of data that is known to have something. */
export type Data<Having> = Rows<Having> | Chunks<Rows<Having>>;

/** Turns n rows of d numbers into m points of p numbers with nearly the same distribution. */
export function compress(
  data: Data<{ labels: object } | { label: string }>,
  options?: CompressOptions,
): Promise<Compression<LabelPrediction>>;
/** Turns n rows of d numbers into m points of p numbers with nearly the same distribution. */
export function compress(
  data: Data<{ targets: object } | { target: string | object }>,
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
  return endIfListenerRejects(checkOptions(options, 'options'), async (checked) => {
    if (isTable(data)) return compressDataset(...(await tableAsNumbers(data, checked)));
    if (typeof data !== 'function') return compressDataset(data, checked);
    const [chunks, own] = await chunksAsNumbers(data, checked);
    return (await compressShards(localPasses([chunks], planRun(own)), own)).result;
  });
}

/** Any kind of data as checked rows, with the options for them. Of chunks, those are a uniform sample. */
export async function sampleOf(
  data: Dataset | TableLike | Chunks,
  options: Options,
): Promise<[Input, Options]> {
  if (typeof data === 'function') {
    const [chunks, own] = await chunksAsNumbers(data, options);
    const { sample, columns } = await localPasses([chunks], planRun(own)).sketch(seedOf(own));
    return [inputOf(sample, columns), own];
  }
  const [dataset, own] = isTable(data) ? await tableAsNumbers(data, options) : [data, options];
  return [checkDataset(dataset, 'data'), own];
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
  return endIfListenerRejects(checkOptions(options, 'options'), async (checked) => {
    return autoencoderOf(...(await sampleOf(data, checked)));
  });
}
