import { arrange, type Data } from '../data/arrange';
import { type Input, requireResponses } from '../data/dataset';
import { requireModelColumns } from '../data/matrix';
import { loadRows } from '../data/transfer';
import { admission } from '../device/admission';
import type { Job } from '../device/job';
import type { Stream } from '../device/stream';
import type { Floats } from '../device/tensor';
import { loadResponses, sampleOf } from '../math/kernel/sample';
import { deviceSupply } from '../math/kernel/supply';
import { framesOf } from '../method/autoencoder/frames';
import type { Latent, LatentSpace, Source } from '../method/source';
import { keepsDistances } from '../plan/design';
import { fitBytes, stageTwoBytes, widestWithin } from '../plan/memory';
import type { Options } from '../plan/options';
import { shapeOf } from '../plan/shape';
import { inputOf, type Rows } from './rows';

/** A data set in memory. `places` renumbers the rows, for `indices`. */
export async function memorySource(
  job: Job,
  input: Input,
  options: Options,
  places?: Floats,
): Promise<Source> {
  const { autoencoder, responseKernel } = options;
  requireResponses(input, responseKernel);
  if (autoencoder && 'parts' in autoencoder)
    requireModelColumns(autoencoder.parts, input.points, input.columns);
  const widest = widestWithin(admission.allowance.memory, input, options);
  const stream = await job.openInTurn(fitBytes(input, options, widest));
  const sample = await arrangeAt(stream, input, places);
  const shape = { ...shapeOf(sample, input.points.rows), widest };
  return { shape, stream, sample, encoded: (_, all) => Promise.resolve(all) };
}

/** Rows that are already in a latent space, ready for a stage 2 of some `size`. */
export async function loadLatent(
  job: Job,
  space: LatentSpace,
  rows: Rows,
  size: number,
): Promise<Latent> {
  const { autoencoder, kernels, targetScaling } = space;
  const input = inputOf(rows);
  const decodes =
    kernels.latentKernel === 'pullback' && !keepsDistances(autoencoder.settings.autoencoder);
  const stream = await job.openInTurn(
    stageTwoBytes(input, size, decodes ? autoencoder.scaling.columns : 0),
  );
  const data = await arrangeAt(stream, input, rows.indices.data);
  const responses = await loadResponses(stream, data, kernels.responseKernel, targetScaling);
  const points = await loadRows(stream, data.points, framesOf(autoencoder, kernels).latent);
  const supply = deviceSupply(stream, sampleOf(stream, data, points, responses));
  return { stream, data, supply, encoded: true };
}

/** Arranges a data set whose rows may have other `places` than their own. */
export async function arrangeAt(stream: Stream, input: Input, places?: Floats): Promise<Data> {
  const [data] = await arrange(stream, [input]);
  if (!places) return data;
  return {
    ...data,
    order: data.order ? Float64Array.from(data.order, (row) => places[row]) : places,
  };
}
