import type { Data } from '../data/arrange';
import { extremesOf } from '../data/moments';
import { loadRows } from '../data/transfer';
import { Stream } from '../device/stream';
import { fixKernel } from '../math/kernel/median';
import { loadResponses, type Sample, sampleOf } from '../math/kernel/sample';
import { deviceSupply, hostSupply } from '../math/kernel/supply';
import type { OnProgress } from '../math/optimize/progress';
import type { Method } from '../plan/method';
import type { Plan } from '../plan/plan';
import type { AutoencoderParts, Settings } from '../plan/settings';
import type { StageTwoPlan } from '../plan/stage-two';
import { scaledCodecOf } from './autoencoder/apply';
import { type Ambient, chooseAmbient, radiusOf } from './choose/ambient';
import { notesOnLaterRows } from './evaluate/later-rows';
import { notesOnResult } from './evaluate/notes';
import { checkResult } from './evaluate/result-check';
import { collect } from './points/collect';
import { criterionOf } from './points/criterion';
import { findSet } from './points/fit';
import { imputeResponses } from './points/impute';
import type { CompressionParts, Latent, LatentSpace, Source } from './source';
import { fitStageOne } from './stage-one';

/** Bilateral distribution compression: fewer columns, and then fewer rows. It ends on the stream that it gives. */
export async function runStages(
  source: Source,
  plan: Plan,
  onProgress?: OnProgress,
): Promise<{ parts: CompressionParts; stream: Stream }> {
  const ambient = await chooseAmbient(source.stream, source.sample, plan);
  const autoencoder = await fitStageOne(ambient, plan, onProgress);
  const { sample, encoded } = await encode(ambient, autoencoder);
  const space = await chooseLatentSpace(ambient, autoencoder, sample, plan);
  const radius =
    autoencoder.settings.autoencoder.type === 'none' ? undefined : await radiusOf(ambient);
  const latent = await source.encoded(space, encoded, plan);
  const { set, method, losses } = await compressLatent(latent, space, plan.stageTwo, onProgress);
  const parts = {
    ...space,
    set,
    losses,
    radius,
    mass: Math.min(source.shape.mass, Number.MAX_VALUE),
    notes: [],
    settings: settingsOf(space, method, plan),
  };
  return { parts, stream: latent.stream };
}

/** `runStages`, with the result tried on some of the rows. */
export async function compressBoth(
  source: Source,
  plan: Plan,
  onProgress?: OnProgress,
): Promise<CompressionParts> {
  const { parts, stream } = await runStages(source, plan, onProgress);
  const check = await checkResult(stream, parts, source.sample);
  const { fitted, rivalRows } = plan.stageOne;
  const later = fitted ? await notesOnLaterRows(stream, fitted, source.sample) : [];
  const remedy = fitted
    ? 'a new autoencoder'
    : rivalRows === undefined
      ? "dimensions: 'auto'"
      : 'a larger memory budget or a coreset';
  return {
    ...parts,
    ...check.calibration,
    extremes: fitted?.layout && (await extremesOf(stream, source.sample)),
    notes: [...plan.notes, ...later, ...notesOnResult(check, parts.settings, remedy)],
  };
}

// The lengthscales of h come from the encoded rows, which completes the latent space.
async function chooseLatentSpace(
  { stream, joint, targetScaling }: Ambient,
  autoencoder: AutoencoderParts,
  encoded: Sample,
  { kernels: { latentKernel: choice }, seed }: Plan,
): Promise<LatentSpace> {
  const { kernel, ...onResponses } = joint;
  const latentKernel =
    choice === 'pullback' ? choice : await fixKernel(stream, choice, encoded.points, seed);
  return { autoencoder, kernels: { kernel, latentKernel, ...onResponses }, targetScaling };
}

// Stage 1's sample is encoded at once. Any other rows wait on the host until stage 2 asks for them.
async function encode(ambient: Ambient, autoencoder: AutoencoderParts) {
  const { stream, data, frame, joint, targetScaling } = ambient;
  const coder = await scaledCodecOf(stream, autoencoder);
  const sample = { ...ambient.sample, points: await coder.encodeAll(ambient.sample.points) };
  const map = { apply: coder.encode, columns: sample.points.columns, widest: coder.width };
  const load = async (part: Data) =>
    sampleOf(
      stream,
      part,
      await loadRows(stream, part.points, frame, map),
      await loadResponses(stream, part, joint.responseKernel, targetScaling),
    );
  const whole = sample.points.rows === data.points.rows;
  const supply = whole ? deviceSupply(stream, sample) : hostSupply(data, load);
  return { sample, encoded: { stream, data, supply, encoded: false } };
}

/** Stage 2, from a supply of latent rows to a set on the host. */
export async function compressLatent(
  latent: Latent,
  space: LatentSpace,
  plan: StageTwoPlan,
  onProgress?: OnProgress,
) {
  const { stream } = latent;
  const supply = plan.impute
    ? await imputeResponses(stream, latent.supply, plan.seed)
    : latent.supply;
  const coder = await scaledCodecOf(stream, space.autoencoder);
  const criterionFor = (sample: Sample) => criterionOf(stream, space.kernels, sample, coder);
  const found = await findSet(stream, supply, criterionFor, plan, onProgress);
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
