import type { Data } from '../../../data/arrange';
import type { LazyMatrix } from '../../../data/lazy-matrix';
import { runOnRows } from '../../../data/row-program';
import type { Stream } from '../../../device/stream';
import type { OnProgress } from '../../../math/optimize/progress';
import type { PredictorPlan } from '../../../plan/predictor';
import type { CompressionParts } from '../../source';
import { lossesOf, scoreOf } from '../../validate/losses';
import { answer } from '../answers';
import { guessesOf } from '../prediction';
import { predictorOfSet, type PredictorParts, programOf } from '../predictor';
import { fitLearned } from './fit-learned';

/** Learns from some data, starting at the decoded set. The set's own process keeps its place unless that beats it. */
export async function refine(
  stream: Stream,
  parts: CompressionParts,
  { data, decoded }: { data: Data; decoded: LazyMatrix },
  plan: PredictorPlan,
  onProgress?: OnProgress,
): Promise<PredictorParts> {
  const { predictor: refined, heldOut } = await fitLearned(stream, data, plan, onProgress, decoded);
  if ((data.classes?.length ?? 0) !== new Set(parts.set.labels).size) return refined;
  const { rows, truth, units, judge, losses } = heldOut;
  const plain = await predictorOfSet(stream, parts);
  const { answers } = await answer(
    plain.rule,
    await runOnRows(stream, programOf(plain.rule, parts.autoencoder), rows),
  );
  const guesses = guessesOf(answers);
  // The set was made from the held-out rows too, so it gets no benefit of the doubt.
  if (judge.beats(losses, lossesOf(guesses, truth, units), 0)) return refined;
  const why = "refining gained nothing on held-out rows, so this is the set's own predictor";
  return {
    rule: plain.rule,
    reliance: plain.reliance ?? refined.reliance,
    score: scoreOf(heldOut.plain, guesses, truth),
    notes: [...plain.notes, why],
  };
}
