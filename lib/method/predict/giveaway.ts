import type { Data } from '../../data/arrange';
import { sequence } from '../../data/indices';
import type { CallerColumn } from '../../data/schema/columns';
import type { Stream } from '../../device/stream';
import { show } from '../../errors/failure';
import { sumOf } from '../../math/arithmetic';
import type { Random } from '../../math/random';
import { Judge } from '../validate/judge';
import { constantGuess, lossesOf, responsesAt } from '../validate/losses';

const [LEAST_ROWS, MOST_CELLS, MOST_ROWS] = [40, 2 ** 20, 4096];

/** A column gives the response away if it alone leaves less than this part of a constant guess's loss. */
const TELLING = 0.02;

/**
 * A note on the first of some columns that alone gives the response away. Rows are put in order by
 * the column, and each one's response is taken to be that of the row before it.
 */
export async function noteOnGiveaway(
  stream: Stream,
  data: Data,
  suspects: readonly CallerColumn[],
  random: Random,
  units?: ArrayLike<number>,
): Promise<string[]> {
  const { rows: all, columns: width } = data.points;
  if (all < LEAST_ROWS) return [];
  const rows = random.subset(all, Math.min(Math.ceil(MOST_CELLS / width), MOST_ROWS));
  const [{ data: cells }, truth] = [data.points.select(rows).toMatrix(), responsesAt(data, rows)];
  const judge = new Judge(rows.map(() => 1));
  const guessed = judge.mean(lossesOf(constantGuess(truth, judge), truth, units));
  for (const { name, items, own, derived } of suspects) {
    // An embedding is meant to say everything. The second key is for a category whose rare values are pooled.
    for (const places of items > 1 ? [] : [own, own.concat(derived.slice(0, 1))]) {
      await stream.pause();
      const keys = judge.shares.map((_, row) =>
        places.reduce((sum, j, k) => sum + cells[row * width + j] * Math.sqrt(k + 1), 0),
      );
      // Rows come sorted by class, so ties must be broken at random.
      const order = random
        .shuffle(sequence(rows.length), 0, rows.length)
        .sort((a, b) => keys[a] - keys[b]);
      const [before, after] = [order.subarray(0, -1), order.subarray(1)].map((part) =>
        responsesAt(
          data,
          part.map((i) => rows[i]),
        ),
      );
      const loss = sumOf(lossesOf(before, after, units)) - ((data.classes?.length ?? 1) - 1);
      if (
        guessed > 0 &&
        loss < TELLING * guessed * rows.length &&
        4 * (data.classes?.length ?? 0) < rows.length
      )
        return [
          `${show(name)} alone gives the response away; if it will not be known when you predict, leave it out`,
        ];
    }
  }
  return [];
}
