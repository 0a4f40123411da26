import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const PACKAGES = {
  tensorflow: '@tensorflow/tfjs-node',
  wasm: '@tensorflow/tfjs-backend-wasm',
  cpu: '@tensorflow/tfjs',
};

/** TensorFlow.js on a back end, held to our threads and instruction set. Undefined if missing. */
export async function loadTfjs(backend, { threads, isa }) {
  process.env.TF_CPP_MIN_LOG_LEVEL = '2';
  process.env.TF_NUM_INTRAOP_THREADS = String(threads);
  if (isa === 'avx2') process.env.ONEDNN_MAX_CPU_ISA = 'AVX2';
  try {
    const tf = require('@tensorflow/tfjs');
    tf.enableProdMode();
    require(PACKAGES[backend]);
    return (await tf.setBackend(backend)) ? tf : undefined;
  } catch (error) {
    console.error(`${PACKAGES[backend]} is missing: ${error.message.split('\n')[0]}`);
    return undefined;
  }
}

/** The numbers of the tensor that `compute` gives. Reading inside `tidy` would have it scan them all. */
export function take(tf, compute) {
  const tensor = tf.tidy(compute);
  const values = tensor.dataSync();
  tensor.dispose();
  return values;
}
