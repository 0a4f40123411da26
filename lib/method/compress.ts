import type { OnProgress } from '../math/optimize/trace';
import type { Method } from '../plan/method';
import type { Plan } from '../plan/plan';
import type { AutoencoderParts, Settings } from '../plan/settings';
import type { StageTwoPlan } from '../plan/stage-two';
import { coderOf } from './autoencoder/apply';
import { type Ambient, chooseAmbient, radiusOf } from './choose/ambient';
import { chooseLatentSpace } from './choose/latent-kernel';
import { checkUp } from './evaluate/checkup';
import { notesOnResult } from './evaluate/notes';
import { collect } from './points/collect';
import { criterionOf } from './points/criterion';
import { findSet } from './points/fit';
import { imputeResponses } from './points/impute';
import type { CompressionParts, Latent, LatentSpace, Source } from './source';
import { fitAutoencoder } from './stage-one';

/** Bilateral distribution compression: fewer columns, and then fewer rows. */
export async function compress(
  source: Source,
  plan: Plan,
  onProgress?: OnProgress,
): Promise<CompressionParts> {
  const ambient = await chooseAmbient(source.stream, source.sample, plan);
  const autoencoder = await fitAutoencoder(ambient, plan, onProgress);
  const encoded = await encodeSample(ambient, autoencoder);
  const space = await chooseLatentSpace(ambient, autoencoder, encoded, plan);
  const radius =
    autoencoder.settings.autoencoder.type === 'none' ? undefined : await radiusOf(ambient);
  const latent = await source.encoded(space, encoded, plan);
  const { set, method, losses } = await compressLatent(latent, space, plan.stageTwo, onProgress);
  const parts = {
    ...space,
    set,
    losses,
    radius,
    notes: [],
    settings: settingsOf(space, method, plan),
  };
  const checkup = await checkUp(latent.stream, parts, source.sample);
  return { ...parts, ...checkup.calibration, notes: notesOnResult(checkup, parts.settings) };
}

async function encodeSample(
  { stream, data, sample }: Ambient,
  autoencoder: AutoencoderParts,
): Promise<Latent> {
  const points = await (await coderOf(stream, autoencoder)).encodeAll(sample.points);
  return { stream, data, sample: { ...sample, points }, encoded: false };
}

/** Stage 2, from latent rows on a device to a set on the host. */
export async function compressLatent(
  latent: Latent,
  space: LatentSpace,
  plan: StageTwoPlan,
  onProgress?: OnProgress,
) {
  const { stream } = latent;
  const sample = plan.impute
    ? await imputeResponses(stream, latent.sample, plan.seed)
    : latent.sample;
  const coder = await coderOf(stream, space.autoencoder);
  const criterion = await criterionOf(stream, space.kernels, sample, coder);
  const found = await findSet(stream, sample, criterion, plan, onProgress);
  return { ...found, set: await collect(latent, space, found) };
}

function settingsOf(space: LatentSpace, method: Method, { stageTwo, provenance }: Plan): Settings {
  const { dimensions, autoencoder, scaling } = space.autoencoder.settings;
  const {
    size,
    sharing: { balance },
  } = stageTwo;
  return {
    size,
    dimensions,
    ...(balance > 0 && { balance }),
    autoencoder,
    method,
    ...space.kernels,
    scaling,
    ...provenance,
  };
}
