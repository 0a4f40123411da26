import type { Autoencoder } from '../model/autoencoder';
import type { Compression } from '../model/compression';
import { type Dataset, checkDataset } from '../data/dataset';
import { compressInput, fitAutoencoderTo } from '../method/compress';
import { checkOptions, type CompressOptions } from './options';
import { compressShards, localPasses } from '../source/local';
import type { Chunks } from '../source/chunks';
import { inputOf } from '../source/rows';
import { supervise } from './progress';

/** Turns n rows of d numbers into m points of p numbers with nearly the same distribution. */
export async function compress(
  data: Dataset | Chunks,
  options?: CompressOptions,
): Promise<Compression> {
  return supervise(checkOptions(options, 'options'), (checked) =>
    typeof data === 'function'
      ? compressShards([data], checked)
      : compressInput(checkDataset(data, 'data'), checked),
  );
}

/** Stage 1 alone. Pass the result to `compress` as `autoencoder` to share one latent space. */
export async function fitAutoencoder(
  data: Dataset | Chunks,
  options?: CompressOptions,
): Promise<Autoencoder> {
  return supervise(checkOptions(options, 'options'), async (checked) => {
    if (typeof data !== 'function') return fitAutoencoderTo(checkDataset(data, 'data'), checked);
    const { sample, columns } = await localPasses([data], checked).sketch();
    return fitAutoencoderTo(inputOf(sample, columns), checked);
  });
}
