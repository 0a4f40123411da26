import { compressRows } from '../../dist/api/compress.js';
import { checkOptions } from '../../dist/api/options.js';
import { localPasses } from '../../dist/source/stream/local.js';

/** Compresses several sources of chunks on this machine, as the command does several files. */
export async function compressLocally(shards, options) {
  const passes = localPasses(shards, { device: 'cpu' });
  return (await compressRows(passes, checkOptions(options, 'options'))).result;
}
