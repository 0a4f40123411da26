import type { Data } from '../../data/arrange';
import type { Table } from '../../data/table';
import type { Stream } from '../../device/stream';
import type { OnProgress } from '../../math/optimize/trace';
import type { PredictorPlan } from '../../plan/predictor';
import { coderOf } from '../autoencoder/apply';
import type { CompressionParts } from '../source';
import { lossesOf } from '../validate/losses';
import { posteriorOf } from './condition';
import { fitLearned } from './fit-learned';
import type { Learned } from './learned';
import type { Posterior } from './posterior';
import { predictTable } from './predict';
import { guessesOf } from './prediction';

/** Learns from some data, starting at the decoded set. The set's own process keeps its place unless that beats it. */
export async function refine(
  stream: Stream,
  parts: CompressionParts,
  { data, decoded }: { data: Data; decoded: Table },
  plan: PredictorPlan,
  onProgress?: OnProgress,
): Promise<{ rule: Learned | Posterior; notes: string[] }> {
  const { learned, notes, heldOut } = await fitLearned(stream, data, plan, onProgress, decoded);
  const sameClasses = (data.classes?.length ?? 0) === new Set(parts.set.labels).size;
  if (!sameClasses) return { rule: learned, notes };
  const { rows, truth, units, judge, losses } = heldOut;
  const plain = await posteriorOf(stream, parts);
  const prediction = await predictTable(
    stream,
    plain,
    rows,
    await coderOf(stream, parts.autoencoder),
  );
  // The set was made from the held-out rows too, so it gets no benefit of the doubt.
  const isBeaten = judge.beats(losses, lossesOf(guessesOf(prediction), truth, units), 0);
  const why = "refining gained nothing on held-out rows, so this is the set's own predictor";
  return isBeaten
    ? { rule: learned, notes }
    : { rule: plain, notes: [...parts.autoencoder.notes, why] };
}
