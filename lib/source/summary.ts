import { framesOf, isIdentity } from '../model/autoencoder';
import type { CompressionParts } from '../model/compression';
import { arrange } from '../data/arrange';
import { bytesOf } from '../data/dataset';
import { Random } from '../math/random';
import { loadTable } from '../data/transfer';
import { runFit } from '../device/job';
import { loadResponses } from '../method/choose/responses';
import { sampleOf } from '../math/kernel/sample';
import { limits } from '../errors/limits';
import { MEMORY } from '../math/optimize/curvature';
import type { Options } from '../api/options';
import { collect } from '../method/points/collect';
import { criterionOf, latentJoint } from '../method/points/criterion';
import { sizeFor, stageTwo } from '../method/points/fit';
import { givesRows, type Method, type MethodChoice } from '../plan/stage-two';
import type { SmallSet } from '../data/small-set';
import { column, countOf, inputOf, isUnlabelled, join, placesWhere, type Rows, take } from './rows';

/** The autoencoder, kernels and target scaling that every summary of a stream shares. */
export type Template = Pick<CompressionParts, 'autoencoder' | 'settings' | 'targetScaling'>;

/** A summary is compressed again, so it need not have converged. */
const SUMMARY_DESCENT = { steps: 20, candidates: 1 };

/** Stage 2 on rows that are already in a template's latent space. */
export function compressLatent(
  { autoencoder, settings, targetScaling }: Template,
  rows: Rows,
  options: Options,
): Promise<{ set: SmallSet; method: Method; losses: number[] }> {
  const input = inputOf(rows);
  const { scaling, settings: fitted } = autoencoder.parts;
  const responseKernel = input.labels || input.targets ? settings.responseKernel : undefined;
  const kernels = { ...settings, responseKernel };
  const { latent: frame } = framesOf(scaling, isIdentity(fitted), [
    settings.kernel,
    latentJoint(settings).kernel,
  ]);
  const decoded =
    settings.latentKernel === 'pullback' && fitted.autoencoder.type === 'neural'
      ? scaling.columns
      : 0;
  const bytes =
    bytesOf(input) +
    4 *
      (countOf(rows) * decoded +
        2 * (options.size ?? settings.size) * settings.dimensions * (2 * MEMORY + 12));

  return runFit(options, bytes, async (stream) => {
    const [data] = await arrange(stream, [input]);
    const size = sizeFor(data, countOf(rows), options);
    const responses = await loadResponses(stream, data, {
      kernel: responseKernel,
      scaling: targetScaling,
    });
    const latent = sampleOf(stream, data, await loadTable(stream, data.points, frame), responses);
    const criterion = await criterionOf(
      stream,
      kernels,
      latent,
      await autoencoder.on(stream),
      scaling.columns,
    );
    const second = await stageTwo(stream, latent, criterion, { ...options, size });
    const set = await collect(stream, data, second, { frame, targetScaling });
    set.indices &&= set.indices.map((row) => rows.indices.data[row]);
    return { ...second, set };
  });
}

/**
 * How many points a summary keeps. With only a few for each of the result's, those settle on single
 * points of the summary rather than amid many, and predict worse. Real rows cost far more to choose.
 */
export function summarySize({ size = 200, method }: Options): number {
  const factor = method?.type === 'rows' || method?.type === 'herding' ? 4 : 16;
  return Math.min(Math.max(factor * size, 256), limits.size);
}

async function shrink(
  template: Template,
  rows: Rows,
  seed: number,
  options: Options,
): Promise<Rows> {
  const size = Math.max(summarySize(options), new Set(rows.labels).size);
  if (countOf(rows) <= size) return rows;
  // Real rows can only come from summaries of real rows.
  const type = options.method && givesRows(options.method) ? options.method.type : 'lbfgs';
  const method: MethodChoice =
    type === 'random' || type === 'herding' ? { type } : { type, ...SUMMARY_DESCENT };
  const { device, signal } = options;
  const { set } = await compressLatent(template, rows, { size, method, seed, device, signal });
  const mass = (rows.weights.data as Float64Array).reduce((a, b) => a + b);
  return {
    ...set,
    weights: column(set.weights.map((weight) => weight * mass)),
    indices: column(set.indices ?? new Float64Array(size)),
  };
}

/** Fewer latent rows with the same mass and nearly the same distribution. `name` sets the seed. */
export async function summarise(
  template: Template,
  rows: Rows,
  name: string,
  options: Options,
): Promise<Rows> {
  const seed = new Random(options.seed ?? 0, name).below(2 ** 32);
  const [unlabelled, labelled] = [true, false].map((kind) =>
    placesWhere(countOf(rows), (row) => isUnlabelled(rows, row) === kind),
  );
  if (unlabelled.length === 0) return shrink(template, rows, seed, options);

  // Unlabelled rows are summarised apart, and stay unlabelled.
  const { points, weights, indices } = take(rows, unlabelled);
  const bare = await shrink(template, { points, weights, indices }, seed, options);
  const { labels, targets } = take(rows, unlabelled.slice(0, countOf(bare)));
  return join([
    await shrink(template, take(rows, labelled), seed, options),
    { ...bare, labels, targets },
  ]);
}
