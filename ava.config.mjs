export default {
  files: ['test/**/*.test.mjs'],
  // The instruction set and the pool of threads belong to a process, so each file gets its own.
  workerThreads: false,
  timeout: '2m',
};
