export { renderReport } from './render';

export type { ReportOptions } from './render';
