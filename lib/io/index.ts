export { readChunks, readDataset } from './read';
export { readTable } from './table';

export type { ColumnTable } from '../data/schema/records';
export type { FileDataset } from './dataset';
export type { ChunkOptions, Column, FileSource, ReadOptions } from './options';
export type { ReadTableOptions } from './table';
