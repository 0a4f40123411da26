import type { Autoencoder } from './autoencoder/autoencoder';
import { whole } from './check';
import type { Compression } from './compression';
import { type Dataset, readDataset } from './data/dataset';
import { compressInput, fitAutoencoderTo } from './fit';
import { limits } from './limits';
import { checkOptions, type CompressOptions } from './options';
import { compressShards } from './shards/local';
import type { Chunks } from './shards/pass';
import { inputOf } from './shards/rows';
import { mergeSketches, sketchShard } from './shards/sketch';

/** Turns n rows of d numbers into m points of p numbers with nearly the same distribution. */
export async function compress(
  data: Dataset | Chunks,
  options?: CompressOptions,
): Promise<Compression> {
  const checked = checkOptions(options, 'options');
  if (typeof data !== 'function') return compressInput(readDataset(data, 'data'), checked);
  if (checked.size !== undefined) whole(1, limits.size)(checked.size, 'size');
  return compressShards([data], checked);
}

/** Stage 1 alone. Pass the result to `compress` as `autoencoder` to share one latent space. */
export async function fitAutoencoder(
  data: Dataset | Chunks,
  options?: CompressOptions,
): Promise<Autoencoder> {
  const checked = checkOptions(options, 'options');
  if (typeof data !== 'function') return fitAutoencoderTo(readDataset(data, 'data'), checked);
  const { sample, columns } = mergeSketches([await sketchShard(data, 0, 1, checked)]);
  return fitAutoencoderTo(inputOf(sample, columns), checked);
}
