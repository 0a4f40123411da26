import { clamp, sumOf } from '../../data/arithmetic';
import { pick, sequence } from '../../data/indices';
import type { Expansion } from '../../device/expansion';
import { drawBatch, errorsAt, type TrainingContext } from './examples';
import { firstModel, firstProjection } from './start';
import { BATCH_SIZE, train } from './train';

/** Noise varies slowly, and each row says little of it. So its model is small, and sees at most so many rows. */
const [SIZE, DIMENSIONS, ROWS] = [24, 4, 2 ** 14];

// Turns some rows' errors, in place, into the logarithms of their sizes, about their means. A
// tenth of the typical size is added, since an error near 0 is luck.
function toLogSizes(errors: Float32Array, width: number): void {
  for (let j = 0; j < width; j++) {
    const sizes = new Float32Array(errors.length / width).map((_, row) =>
      Math.abs(errors[row * width + j]),
    );
    const least = sizes.toSorted()[sizes.length >> 1] / 10 + 1e-6;
    const logs = sizes.map((size) => Math.log(size + least));
    const mean = sumOf(logs) / logs.length;
    logs.forEach((log, row) => (errors[row * width + j] = log - mean));
  }
}

/** A small model of the logarithm of the size of a model's errors, if those differ from row to row by more than luck. */
export async function learnNoise(
  given: TrainingContext,
  model: Expansion,
): Promise<Expansion | undefined> {
  const { stream, random, examples } = given;
  const {
    judge,
    test,
    responses: { columns: width },
  } = examples;
  const seen = pick(examples.train, random.subset(examples.train.length, ROWS), Uint32Array);
  const rows = Uint32Array.from([...seen, ...test]);
  const logs = await errorsAt(stream, model, examples, rows, new Float32Array(rows.length * width));
  // A model is nearer to the rows that it learned from, so each part has a mean of its own.
  const heldOut = logs.subarray(seen.length * width);
  for (const part of [logs.subarray(0, seen.length * width), heldOut]) {
    await stream.pause();
    toLogSizes(part, width);
  }
  const responses = await stream.uploadMatrix({ data: logs, shape: [rows.length, width] });
  const ofErrors = {
    ...examples,
    inputs: stream.gather(examples.inputs, rows),
    straight: undefined,
    responses,
    weights: pick(examples.weights, rows, Float64Array),
    train: sequence(seen.length),
    test: sequence(test.length).map((i) => seen.length + i),
  };
  const context = { ...given, examples: ofErrors, onSteps: undefined };
  const projection = await firstProjection(context, Math.min(DIMENSIONS, ofErrors.inputs.columns));
  const start = firstModel(context, projection, drawBatch(context, SIZE).inputs, 30);
  const steps = clamp(Math.ceil((10 * seen.length) / BATCH_SIZE), 300, 1000);
  const found = await train(context, start, {
    rows: ofErrors.train,
    steps,
    rate: 1,
    pace: 1,
    noise: 0,
  });
  const even = await stream.download(
    stream.squaredNorms(responses.slice(seen.length, test.length)),
  );
  return judge.beats(found.losses, even) ? found.model : undefined;
}
