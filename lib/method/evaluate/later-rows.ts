import { LazyMatrix } from '../../data/lazy-matrix';
import { measureColumns } from '../../data/moments';
import { rowsIn } from '../../data/scaling';
import { columnNameOf } from '../../data/schema/columns';
import { numbered } from '../../data/schema/field';
import { mapRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { listed } from '../../errors/failure';
import { Random } from '../../math/random';
import type { AutoencoderParts } from '../../plan/settings';
import { scaledCodecOf } from '../autoencoder/apply';

/** It looks at so many rows, and says nothing of fewer than the least. */
const [LEAST_ROWS, SAMPLED_ROWS] = [8, 256];

/** Names the columns in which an autoencoder, fitted to other rows, does not give back the mean of these. */
export async function notesOnLaterRows(
  stream: Stream,
  autoencoder: AutoencoderParts,
  points: LazyMatrix,
): Promise<string[]> {
  const { scaling, settings, columns = numbered('x', scaling.columns) } = autoencoder;
  if (points.rows < LEAST_ROWS) return [];
  const some = points.select(new Random(settings.seed, 'later').subset(points.rows, SAMPLED_ROWS));
  const { scale, encodeRaw, decodeRaw, width } = await scaledCodecOf(stream, autoencoder);
  const lossOf = (x: Tensor) =>
    stream.combine(1, scale(x), -1, scale(decodeRaw(encodeRaw(x), 'float64')));
  const lost = await mapRows(
    stream,
    some,
    new Float32Array(some.rows * some.columns),
    lossOf,
    width,
  );
  const { mean, deviation } = await measureColumns(stream, LazyMatrix.of(points.name, lost));
  // The loss must be clearly more than half of a column's unit, or than none if the column was constant.
  const [, , units] = rowsIn(scaling.table);
  const leastLossOf = (j: number) => Math.abs(mean[j]) - (4 * deviation[j]) / Math.sqrt(some.rows);
  const moved = columns.filter((_, j) => leastLossOf(j) > (units[j] === 0 ? 1e-6 : 0.5));
  const names = [...new Set(moved.map(columnNameOf))];
  return names.length > 0
    ? [
        `these rows have moved, so that the autoencoder cannot give back their ${listed(names)}; fit afresh`,
      ]
    : [];
}
