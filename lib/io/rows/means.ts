import { show } from '../../errors/failure';
import type { OpenFile } from '../columns/roles';
import { RowParser } from './row-parser';

/** The mean of each feature over the rows that have it and their responses, and how many those are. */
export interface ColumnMeans {
  means: Float64Array;
  counts: Float64Array;
}

/** Reads a file through for its means. */
export async function columnMeans(opened: OpenFile): Promise<ColumnMeans> {
  const parser = new RowParser(opened);
  const [means, counts] = [0, 0].map(() => new Float64Array(opened.features.length));
  for await (const [rows, responses] of parser.batches()) {
    for (const [i, row] of rows.entries()) {
      if (parser.parse(row, responses[i]) === 'response') continue;
      parser.point.forEach((value, j) => {
        if (!Number.isNaN(value)) means[j] += (value - means[j]) / ++counts[j];
      });
    }
  }
  return { means, counts };
}

/** The means of a file whose every feature must have one. */
export async function requireMeans(opened: OpenFile): Promise<Float64Array> {
  const { context, features, names } = opened;
  const { means, counts } = await columnMeans(opened);
  if (!counts.includes(0)) return means;
  const name = names.all[features[counts.indexOf(0)].column];
  const advice = `use ${context.spell('ignore', name)}`;
  throw context.error(`${show(name)} has no values to take the mean of; ${advice}`);
}
