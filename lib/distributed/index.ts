export { compressFiles, coresetOfFiles, monitorOfFiles } from './files';
export { startWorker } from './worker';

export type { DistributedOptions, RemoteOptions } from './files';
export type { Worker, WorkerOptions } from './worker';
