export { compressFiles } from './compress';
export { startWorker } from './worker';

export type { DistributedOptions } from './compress';
export type { Worker, WorkerOptions } from './worker';
