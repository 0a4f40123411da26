import { failure } from '../../errors/failure';
import type { Device } from '../addon';
import { type Formula, Stream } from '../stream';
import { arrayOf, type DType, type Floats, type Tensor } from '../tensor';

// Of a result's largest number: well above float32's rounding, and below TF32's.
const TOLERANCE = 5e-5;

// Neither is a multiple of a tile, and each takes several.
const [SOURCES, POINTS] = [150, 40];

// Numbers in [-1, 1] that differ from one shape to another.
function noise(stream: Stream, rows: number, columns: number, dtype: DType = 'float32'): Tensor {
  const numbers = new arrayOf[dtype](rows * columns).map((_, i) => Math.sin(i * i + rows));
  return stream.upload(numbers, columns);
}

const kernelFor = (width: number): Formula => ({ type: 'gaussian', lengthscale: Math.sqrt(width) });

function kernelSum(stream: Stream, width: number): Tensor[] {
  const factor = (kernel: Formula, columns: number) => ({
    kernel,
    sources: noise(stream, SOURCES, columns),
    points: noise(stream, POINTS, columns),
    gradient: stream.zeros(POINTS, columns),
  });
  const features = factor(kernelFor(width), width);
  const responses = factor({ type: 'imq' }, 3);
  const values = stream.zeros(POINTS, 1, 'float64');
  const total = stream.zeros(1, 1, 'float64');
  stream.kernelSum({ features, responses, valueScale: 1, gradientScale: 1, values, total });
  return [features.gradient, responses.gradient, values, total];
}

// Between them, these launch every kernel and call every cuBLAS routine.
const PROBES: Record<string, (stream: Stream) => Tensor[]> = {
  'a matrix product': (stream) => [stream.gemm(noise(stream, 96, 64), noise(stream, 64, 80))],
  'a narrow kernel sum': (stream) => kernelSum(stream, 40),
  'a wide kernel sum': (stream) => kernelSum(stream, 70),
  'a batch of Gram matrices': (stream) => {
    const blocks = Uint32Array.of(0, 70, 0, 20, 70, 70, 20, 20);
    const sources = noise(stream, SOURCES, 70);
    const points = noise(stream, POINTS, 70);
    return [stream.gram(kernelFor(70), sources, points, blocks, stream.empty(140, 20))];
  },
  'a step on the Stiefel manifold': (stream) => {
    const basis = stream.retract(noise(stream, 90, 40));
    const gradient = stream.map('tanh', noise(stream, 90, 40), noise(stream, 1, 40));
    stream.adam(1, 0.1, basis, gradient, stream.zeros(2, basis.size));
    return [basis, stream.projectTangent(basis, gradient)];
  },
  'a step of L-BFGS': (stream) => {
    const vectors = noise(stream, 4, 300);
    const [x, gradient, direction, trial] = [0, 1, 2, 3].map((row) => vectors.slice(row));
    const history = noise(stream, 5, 300);
    const figures = stream.zeros(11, 1, 'float64');
    const search = { x, gradient, direction, trial, history, figures };
    stream.measureTrial(search, 1);
    const measured = stream.copy(figures);
    stream.proposeTrial(search, { accepts: true, mix: Float64Array.of(1, 2, 3, 4, 5), length: 2 });
    return [measured, vectors, history, figures];
  },
  'a softmax': (stream) => [stream.softmaxError(noise(stream, SOURCES, 5), stream.ones(SOURCES))],
  'sums of rows and columns': (stream) => {
    const x = noise(stream, SOURCES, 5);
    const running = noise(stream, 5, 5, 'float64');
    stream.moments(x, undefined, running);
    const picked = stream.gather(x, Uint32Array.of(149, 0, 7));
    return [running, stream.addDots(x.flat(), x.flat(), stream.zeros(1, 1, 'float64')), picked];
  },
};

async function resultsOn(device: Device, probe: (stream: Stream) => Tensor[]): Promise<Floats[]> {
  const stream = new Stream(device);
  try {
    const results: Floats[] = [];
    for (const tensor of probe(stream)) {
      const numbers = new arrayOf[tensor.dtype](tensor.size);
      await stream.readInto(tensor, numbers);
      results.push(numbers);
    }
    return results;
  } finally {
    stream.close();
  }
}

/** Refuses a GPU that cannot run, or that disagrees with `reference` on a few small problems. */
export async function checkAgainst(device: Device, reference: Device): Promise<void> {
  for (const [name, probe] of Object.entries(PROBES)) {
    const actual = await resultsOn(device, probe);
    for (const [i, expected] of (await resultsOn(reference, probe)).entries()) {
      const allowed = TOLERANCE * Math.max(...expected.map(Math.abs));
      const at = expected.findIndex((x, k) => !(Math.abs(actual[i][k] - x) <= allowed));
      if (at < 0) continue;
      const message =
        `device 'cuda:${device.index}' failed its self-check: ${name} gave ${actual[i][at]} ` +
        `where the CPU gave ${expected[at]}. Use device 'cpu', and please report this`;
      throw failure('ERR_BDC_DEVICE', message);
    }
  }
}
