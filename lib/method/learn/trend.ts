import { pick, placesWhere } from '../../data/indices';
import type { Tensor } from '../../device/tensor';
import { affineFit } from '../../math/matrices';
import { valuesOfRank } from '../../math/ranks';
import { Judge } from '../validate/judge';
import { batchAt, drawBatch, MOST_SOLVED, type TrainingContext } from './examples';

/** A trend is found from this many rows, of which this share tests it. */
const [ROWS, OUTER_SHARE] = [8192, 1 / 8];

/**
 * A straight trend in the targets, if there is one, and whether it is in the `straight` rows. A kernel
 * can mimic a trend within the data, so its whole worth is to hold beyond. It is therefore fitted to rows
 * near the centre, and on the furthest of all it must beat the same line held level from where those begin.
 */
export async function findTrend(
  context: TrainingContext,
): Promise<{ slopes?: Tensor; isStraight?: boolean }> {
  const { stream, examples } = context;
  const count = Math.min(examples.train.length, ROWS);
  const inside = Math.floor((1 - OUTER_SHARE) * count);
  if (examples.classes > 0 || examples.inputs.columns > Math.min(MOST_SOLVED, inside)) return {};
  const all = drawBatch(context, count);
  const normsOf = (x: Tensor) => stream.read(stream.squaredNorms(x), new Float32Array(x.rows));
  const norms = await normsOf(all.inputs);
  const everyNorm = await normsOf(examples.inputs);
  const [edge] = valuesOfRank(norms, [inside - 1]);
  const inner = batchAt(
    stream,
    all,
    Uint32Array.from(placesWhere(count, (row) => norms[row] <= edge)),
  );
  const trained = pick(everyNorm, examples.train, Float32Array);
  const [bar] = valuesOfRank(trained, [trained.length - (count - inside)]);
  const far = examples.train
    .filter((row) => everyNorm[row] >= bar)
    .sort((a, b) => everyNorm[b] - everyNorm[a])
    .subarray(0, count - inside);
  const outer = batchAt(stream, examples, far);
  const levelled = Float32Array.from(
    far,
    (row) => Math.sqrt(everyNorm[far[far.length - 1]] / everyNorm[row]) || 0,
  );

  const judge = new Judge(levelled.map(() => 1));
  const candidates: { losses: ArrayLike<number>; rows?: Tensor }[] = [
    { losses: await normsOf(outer.responses) },
  ];
  for (const kind of ['inputs', 'straight'] as const) {
    const [x, at] = [inner[kind], outer[kind]];
    if (!x || !at) continue;
    const { slope, offset } = await affineFit(stream, x, inner.responses);
    const lossesAt = (rows: Tensor) =>
      normsOf(
        stream.gemm(rows, slope, { beta: 1, out: stream.combine(-1, outer.responses, 1, offset) }),
      );
    const losses = await lossesAt(at);
    const level = await lossesAt(stream.map('multiply', at, stream.upload(levelled)));
    if (judge.mean(losses) <= judge.mean(level)) candidates.push({ losses, rows: all[kind] });
  }
  const { rows } = judge.choose(candidates);
  if (!rows) return {};
  const { slope } = await affineFit(stream, rows, all.responses);
  return { slopes: slope, isStraight: rows === all.straight };
}
