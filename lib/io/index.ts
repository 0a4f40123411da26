export { readChunks, readDataset } from './read';

export type { ChunkOptions, Column, FileSource, ReadOptions } from './options';
export type { FileDataset } from './dataset';
