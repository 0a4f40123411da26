import { sumOf } from '../../data/arithmetic';
import type { LazyMatrix } from '../../data/lazy-matrix';
import type { SmallSet } from '../../data/small-set';
import { chunkRows, forEachChunk } from '../../data/transfer';
import { Resident } from '../../device/resident';
import type { Stream } from '../../device/stream';
import type { Floats, Matrix, Tensor } from '../../device/tensor';
import { addDensity, selfKernel } from '../../math/kernel/embedding';
import type { FixedKernel } from '../../math/kernel/kernel';
import { kernelWhitener } from '../../math/matrices';
import type { AutoencoderParts } from '../../plan/settings';
import { scaledCodecOf } from '../autoencoder/apply';

/** What maps rows to a monitor's features. */
export interface FeatureMap extends Pick<SmallSet, 'points' | 'weights'> {
  autoencoder: AutoencoderParts;
  kernel: FixedKernel;
  /** The lengthscale of the density that scores each row. */
  bandwidth: number;
  /** Some real latent rows, and a lengthscale at which their density shows detail that the points do not have. */
  fine?: { rows: Matrix; lengthscale: number };
}

/** The features of a run of rows. */
export interface MappedRows {
  first: number;
  cells: Floats;
  /** A row for each row, and a column for each point. Their dot products are the kernel, as far as the points span it. */
  features: Float32Array;
  latent: Float32Array;
  /** What is watched of each row as a whole: the squared norm that encoding takes from it, and any fine density. */
  wholes: Float32Array[];
  /** -log of the set's density at each. */
  scores: Float64Array;
}

/** Added to the points' kernel matrix, over its mean diagonal, so that points that are close do not magnify rounding. */
const RIDGE = 1e-3;

/** Below this share of a row's squared norm, a residual is rounding. */
const LEAST_RESIDUAL = 1e-4;

/** Below this, a density has lost its digits. */
const LEAST_DENSITY = 1e-30;

/** The greatest squared norm that a row is taken to have. */
const FURTHEST = 1e18;

const residents = new WeakMap<FeatureMap, Resident>();

// Nyström's features are k(z, points) L⁻ᵀ, where L Lᵀ is the points' own kernel matrix.
async function whitenerOf(stream: Stream, { points: host, kernel }: FeatureMap): Promise<Matrix> {
  const points = await stream.uploadMatrix(host);
  const height = sumOf(await selfKernel(stream, { kernel }, { points, mass: 1 })) / points.rows;
  return stream.downloadMatrix(
    stream.copy(kernelWhitener(stream, kernel, points, RIDGE * height).matrix),
  );
}

async function tensorsOf(stream: Stream, featureMap: FeatureMap): Promise<Tensor[]> {
  let resident = residents.get(featureMap);
  if (!resident) {
    const weights: Matrix = {
      data: new Float32Array(featureMap.weights),
      shape: [featureMap.weights.length, 1],
    };
    resident = new Resident([
      featureMap.points,
      weights,
      await whitenerOf(stream, featureMap),
      featureMap.fine?.rows ?? weights,
    ]);
    residents.set(featureMap, resident);
  }
  return resident.on(stream);
}

/** The features of the set's own points. */
export async function featuresOfPoints(
  stream: Stream,
  featureMap: FeatureMap,
): Promise<Float32Array> {
  const [points, , whitener] = await tensorsOf(stream, featureMap);
  return (
    await stream.downloadMatrix(
      stream.gemm(stream.gram(featureMap.kernel, points, points), whitener, { transposeB: true }),
    )
  ).data;
}

/** Looks at each row of a matrix, and hands `visit` a run of them at a time, in order. */
export async function mapToFeatures(
  stream: Stream,
  featureMap: FeatureMap,
  matrix: LazyMatrix,
  visit: (seen: MappedRows) => void,
): Promise<void> {
  const { kernel, bandwidth, fine } = featureMap;
  const [points, weights, whitener, real] = await tensorsOf(stream, featureMap);
  const { scale, encode, width } = await scaledCodecOf(stream, featureMap.autoencoder);
  const look = async (chunk: Tensor, first: number) => {
    const { rows } = chunk;
    const x = scale(chunk);
    const z = encode(x);
    const [features, latent, residuals, kept] = [points.rows, z.columns, 1, 1].map(
      (columns) => new Float32Array(rows * columns),
    );
    const scores = new Float64Array(rows);
    const densities = new Float64Array(rows);
    await Promise.all([
      stream.readInto(
        stream.gemm(stream.gram(kernel, z, points), whitener, { transposeB: true }),
        features,
      ),
      stream.readInto(z, latent),
      stream.readInto(stream.squaredNorms(x), residuals),
      stream.readInto(stream.squaredNorms(z), kept),
      stream.readInto(addDensity(stream, bandwidth, { sources: points, weights }, z), scores),
      fine &&
        stream.readInto(addDensity(stream, fine.lengthscale, { sources: real }, z), densities),
    ]);
    const thinness = new Float32Array(rows);
    for (let row = 0; row < rows; row++) {
      // Rounding varies with a row's place in its run, and must not tell equal rows apart.
      thinness[row] = Math.round(-64 * Math.log((densities[row] || 0) + LEAST_DENSITY)) / 64;
      // A row too far out for float32 is as strange as can be, and near no point.
      if (!(residuals[row] + kept[row] < FURTHEST)) {
        features.fill(0, row * points.rows, (row + 1) * points.rows);
        latent.fill(1e3 * bandwidth, row * z.columns, (row + 1) * z.columns);
        [residuals[row], scores[row]] = [FURTHEST, FURTHEST / bandwidth ** 2];
        continue;
      }
      const lost = residuals[row] - kept[row];
      residuals[row] = lost > LEAST_RESIDUAL * residuals[row] ? lost : 0;
      // Far from every point, the distance from the centre still tells rows apart.
      const beyond = scores[row] < LEAST_DENSITY ? kept[row] : 0;
      scores[row] =
        (residuals[row] + beyond) / (2 * bandwidth ** 2) -
        Math.log(Math.max(scores[row], LEAST_DENSITY));
    }
    const wholes = fine ? [residuals, thinness] : [residuals];
    visit({ first, cells: matrix.slice(first, rows), features, latent, wholes, scores });
  };
  await forEachChunk(stream, matrix, look, Math.ceil(chunkRows(Math.max(width, points.rows)) / 2));
}
