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

const SAMPLED_ROWS = 256;

/** Names the columns in which an autoencoder, fitted to other rows, does not give back the mean of these. */
export async function notesOnLaterRows(
  stream: Stream,
  autoencoder: AutoencoderParts,
  points: LazyMatrix,
): Promise<string[]> {
  const { scaling, settings, columns = numbered('x', scaling.columns) } = autoencoder;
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
  const { mean } = await measureColumns(stream, LazyMatrix.of(points.name, lost));
  // Half a deviation, and four errors of a mean. A column that was constant has no deviation.
  const limit = 0.5 + 4 / Math.sqrt(some.rows);
  const [, , units] = rowsIn(scaling.table);
  const moved = columns.filter((_, j) => Math.abs(mean[j]) > (units[j] === 0 ? 1e-3 : limit));
  const names = [...new Set(moved.map(columnNameOf))];
  return names.length > 0
    ? [
        `these rows have moved in ${listed(names)}, in a way that the autoencoder cannot hold; fit afresh`,
      ]
    : [];
}
