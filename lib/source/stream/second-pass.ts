import { LazyMatrix } from '../../data/lazy-matrix';
import { requireModelColumns } from '../../data/matrix';
import { type Run, runJob } from '../../device/job';
import type { Matrix } from '../../device/tensor';
import { failure } from '../../errors/failure';
import { encodeRows } from '../../method/autoencoder/apply';
import type { AutoencoderParts } from '../../plan/settings';
import { countOf, joinRows, type Rows, shifted } from '../rows';
import { readPass, type Shard } from './chunks';
import { Thinner, type Thinning } from './thinning';

/** Progress is told about once in this many rows. */
const REPORTED_ROWS = 2 ** 15;

/** What the second pass does to every shard: it thins the rows, and encodes them if it has an autoencoder. */
export type SecondPass = Thinning & { autoencoder?: AutoencoderParts };

/** Where a shard lies in its stream, as its sketch found. */
export interface Place {
  index: number;
  shards: number;
  firstRow: number;
  rows: number;
}

function encoded({ points }: Rows, autoencoder: AutoencoderParts, run: Run): Promise<Matrix> {
  const matrix = requireModelColumns(autoencoder, LazyMatrix.of('a chunk', points));
  return runJob(run, 0, (stream) => encodeRows(stream, autoencoder, matrix));
}

/** The rows that the second pass keeps of a shard, if any. `onRows` hears how many it has read. */
export async function thinShard(
  task: SecondPass,
  source: Shard,
  place: Place,
  run: Run,
  onRows?: (rows: number) => void,
): Promise<Rows | undefined> {
  const thinner = new Thinner(task, place.index, place.firstRow);
  const kept: Rows[] = [];
  let reported = 0;
  const { rows } = await readPass(source, run.signal, async (batch) => {
    const raw = thinner.take(batch);
    if (countOf(raw) === 0) return;
    const points = task.autoencoder ? await encoded(raw, task.autoencoder, run) : raw.points;
    kept.push({ ...shifted(raw, place.firstRow), points });
    const done = batch.placeAt(batch.count - 1);
    if (done >= reported + REPORTED_ROWS) onRows?.((reported = done));
  });
  if (rows !== place.rows) {
    const what = place.shards > 1 ? `file ${place.index + 1} of ${place.shards}` : 'the data';
    const message = `${what} had ${place.rows} rows on the first pass and ${rows} on the second; each pass must start afresh and give the same rows`;
    throw failure('ERR_BDC_DATA', message);
  }
  onRows?.(rows);
  return kept.length > 0 ? joinRows(kept) : undefined;
}
