import { sumBy } from '../../../data/arithmetic';
import type { Data } from '../../../data/arrange';
import { sequence } from '../../../data/indices';
import type { CallerColumn } from '../../../data/schema/columns';
import type { Stream } from '../../../device/stream';
import { show } from '../../../errors/failure';
import type { Random } from '../../../math/random';
import { responsesAt } from '../../validate/losses';

const [LEAST_ROWS, MOST_CELLS, MOST_ROWS] = [40, 2 ** 20, 4096];

/** A column gives the response away if it alone leaves less than this part of the loss of a random order. */
const TELLING = 0.01;

/**
 * A note on the first of some columns that alone gives the label, or any target, away. Rows are put in order by
 * the column, and each one's response is taken to be that of the row before it.
 */
export async function noteOnLeakage(
  stream: Stream,
  data: Data,
  suspects: readonly CallerColumn[],
  random: Random,
): Promise<string[]> {
  const { rows: all, columns: width } = data.points;
  const classes = data.classes?.length ?? 1;
  const rows = random.subset(all, Math.min(Math.ceil(MOST_CELLS / width), MOST_ROWS));
  if (rows.length < Math.max(LEAST_ROWS, 4 * classes)) return [];
  const { data: cells } = data.points.select(rows).toMatrix();
  const { labels, targets } = responsesAt(data, rows);
  const count = targets?.shape[1] ?? 1;
  const lossAlong = (order: Uint32Array, j: number) =>
    order.subarray(1).reduce((sum, row, i) => {
      const miss = targets
        ? targets.data[row * count + j] - targets.data[order[i] * count + j]
        : Number(labels?.[row] !== labels?.[order[i]]);
      return sum + miss ** 2;
    }, 1 - classes);
  // Rows come sorted by class, so ties must be broken at random.
  const shuffled = random.shuffle(sequence(rows.length), 0, rows.length);
  for (const { name, items, own, derived } of suspects) {
    // An embedding is meant to say everything. The second key is for a category whose rare values are pooled.
    for (const places of items > 1 ? [] : [own, own.concat(derived.slice(0, 1))]) {
      const keys = Float64Array.from(rows, (_, row) =>
        sumBy(places, (j, k) => cells[row * width + j] * Math.sqrt(k + 1)),
      );
      const order = shuffled.toSorted((a, b) => keys[a] - keys[b]);
      for (let j = 0; j < count; j++) {
        await stream.pause();
        if (lossAlong(order, j) < TELLING * lossAlong(shuffled, j))
          return [
            `${show(name)} alone gives the response away; if it will not be known when you predict, leave it out`,
          ];
      }
    }
  }
  return [];
}
