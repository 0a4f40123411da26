export { readChunks, readDataset } from './read';
export { readTable } from './table';

export type { ChunkOptions, Column, FileSource, ReadOptions } from './options';
export type { FileDataset } from './dataset';
export type { ReadTableOptions } from './table';
