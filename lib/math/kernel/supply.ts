import { type Data, labelledPart, partOf } from '../../data/arrange';
import type { Stream } from '../../device/stream';
import { thin } from '../draw';
import type { Random } from '../random';
import { classBounds, drawn, type Sample } from './sample';

/** Rows of which a fit puts only as many on the device as it needs. */
export interface RowSupply {
  rows: number;
  /** Whether the rows have weights of their own. A thinned sample may have some in any case. */
  weighted: boolean;
  /** About `count` rows that stand for all, or all of them. Classes are drawn as a set's points are, by `balance`. */
  take(count: number, random: Random, balance: number): Promise<Sample>;
}

/** About `count` of a data set's rows that stand for all, or else the data set itself. */
export function thinned(data: Data, count: number, random: Random, balance = 0): Data {
  const { points, weights } = data;
  if (count >= points.rows) return data;
  const strata = { rows: points.rows, bounds: classBounds(labelledPart(data)), weights };
  const draw = thin(random, strata, count, balance);
  return partOf(data, draw.rows, draw.weights);
}

/** The supply of rows on the host, which `load` puts on the device. */
export function hostSupply(data: Data, load: (part: Data) => Promise<Sample>): RowSupply {
  return {
    rows: data.points.rows,
    weighted: !!data.weights,
    take: (count, random, balance) => load(thinned(data, count, random, balance)),
  };
}

/** The supply of rows that are on the device already. */
export function deviceSupply(stream: Stream, sample: Sample): RowSupply {
  const { rows } = sample.points;
  const bounds = sample.bounds ?? Uint32Array.of(0, sample.responses?.rows ?? rows);
  const strata = { rows, bounds, weights: sample.weights?.host };
  return {
    rows,
    weighted: !!sample.weights,
    take: (count, random, balance) =>
      Promise.resolve(
        count < rows ? drawn(stream, sample, thin(random, strata, count, balance)) : sample,
      ),
  };
}
