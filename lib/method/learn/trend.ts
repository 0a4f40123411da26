import { sequence } from '../../data/indices';
import type { Tensor } from '../../device/tensor';
import { affineFit } from '../../math/matrices';
import { Judge } from '../validate/judge';
import { batchAt, drawBatch, type Learning, MOST_SOLVED } from './examples';

/** A trend is found from this many rows, of which this share tests it. */
const [ROWS, OUTER_SHARE] = [8192, 1 / 8];

/**
 * A straight trend in the targets, if there is one, and whether it is in the `straight` rows. A kernel
 * can mimic a trend within the data, so its whole worth is to hold beyond. It is therefore fitted to
 * the rows nearest the centre, and judged on the rest.
 */
export async function findTrend(
  learning: Learning,
): Promise<{ slopes?: Tensor; isStraight?: boolean }> {
  const { stream, examples } = learning;
  const count = Math.min(examples.train.length, ROWS);
  const inside = Math.floor((1 - OUTER_SHARE) * count);
  if (examples.classes > 0 || examples.inputs.columns > Math.min(MOST_SOLVED, inside)) return {};
  const all = drawBatch(learning, count);
  const norms = await stream.download(stream.squaredNorms(all.inputs));
  const outwards = sequence(count).sort((a, b) => norms[a] - norms[b]);
  const [inner, outer] = [outwards.subarray(0, inside), outwards.subarray(inside)].map((rows) =>
    batchAt(stream, all, rows),
  );

  const lossesOf = (errors: Tensor) => stream.download(stream.squaredNorms(errors));
  const lineOn = async (x: Tensor, at: Tensor) => {
    const { slope, offset } = await affineFit(stream, x, inner.responses);
    const out = stream.combine(-1, outer.responses, 1, offset);
    return lossesOf(stream.gemm(at, slope, { beta: 1, out }));
  };
  const candidates: { losses: ArrayLike<number>; rows?: Tensor }[] = [
    { losses: await lossesOf(outer.responses) },
    { losses: await lineOn(inner.inputs, outer.inputs), rows: all.inputs },
  ];
  if (inner.straight && outer.straight)
    candidates.push({ losses: await lineOn(inner.straight, outer.straight), rows: all.straight });
  const { rows } = new Judge(new Float64Array(count - inside).fill(1)).choose(candidates);
  if (!rows) return {};
  const { slope } = await affineFit(stream, rows, all.responses);
  return { slopes: slope, isStraight: rows === all.straight };
}
