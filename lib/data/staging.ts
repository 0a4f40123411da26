import type { Stream } from '../device/stream';
import type { Tensor } from '../device/tensor';
import { medianRow } from '../math/centre';
import { measureTable, type Moments, typicalDeviation } from './moments';
import { Scaling } from './scaling';
import type { Table } from './table';
import { loadTable } from './transfer';

/** In the unit that is chosen: the first keeps squared distances from underflow, the second cells from overflow. */
const [LEAST_LENGTHSCALE, WIDEST_SPREAD] = [1e-6, 1e30];

/** A table that has been measured, and is yet to be scaled. */
export interface Staged {
  moments: Moments;
  /** The table on the device. Call it once. */
  load: (scaling?: Scaling) => Promise<Tensor>;
}

/** Cells that float32 holds exactly cross once. Others must be centred first, and so cross again. */
export async function stageTable(
  stream: Stream,
  table: Table,
  weights?: Float32Array,
): Promise<Staged> {
  const raw = table.dtype === 'float32' ? stream.empty(table.rows, table.columns) : undefined;
  return {
    moments: await measureTable(stream, table, weights, raw),
    async load(scaling) {
      if (!raw) return loadTable(stream, table, scaling);
      return scaling
        ? stream.rescale(raw, stream.upload(scaling.forward.data, raw.columns), raw)
        : raw;
    },
  };
}

/**
 * A shift, and one `unit` for all columns, that suit float32 and keep a table's distances. Those near
 * `lengthscale` come first, even if that leaves a wild value barely finite.
 */
export async function evenScaling(
  stream: Stream,
  table: Table,
  moments: Moments,
  lengthscale = Infinity,
): Promise<{ scaling: Scaling; unit: number }> {
  const typical = typicalDeviation(moments) || 1;
  const unit = Math.max(
    Math.min(typical, lengthscale / LEAST_LENGTHSCALE),
    typical / WIDEST_SPREAD,
  );
  return { scaling: Scaling.shift(await medianRow(stream, table), unit), unit };
}
