import { whole } from '../../errors/check';
import { type Data, labelledPart } from '../../data/arrange';
import type { Draw } from '../../math/draw';
import { measureTensor, typicalDeviation } from '../../data/moments';
import { Random } from '../../math/random';
import type { Stream } from '../../device/stream';
import { drawn, type Sample, termsOf } from '../../math/kernel/sample';
import { checkLimit, limits } from '../../errors/limits';
import { type Progress, Trace } from '../../math/optimize/trace';
import type { Criterion } from './criterion';
import { moveSet } from './move';
import { herdRows, snapToRows } from './real-rows';
import { completeMethod, givesRows, type Method, type MethodChoice } from '../../plan/stage-two';
import { bestDraw, separateTies } from './start';

/** The checked options that stage 2 reads. */
export interface StageTwoOptions {
  size: number;
  method?: MethodChoice;
  preset?: 'paper';
  seed?: number;
  onProgress?: (progress: Progress) => void;
}

/** The compressed set on the device. */
export interface StageTwo {
  set: Sample;
  /** The set's rows among the data's, if its points are real rows. */
  rows?: Uint32Array;
  method: Method;
  losses: number[];
}

/** The size of the set: the caller's if the data allows it, or else the default. */
export function sizeFor(
  data: Data,
  allRows: number,
  { size, method }: { size?: number; method?: MethodChoice },
): number {
  const { rows } = (method && givesRows(method) ? labelledPart(data) : data).points;
  const least = data.classes?.length ?? 1;
  const kind =
    rows < data.points.rows ? 'labelled rows' : rows < allRows ? 'rows with weight' : 'rows';
  const reason = data.classes ? `the numbers of classes and of ${kind}` : `the number of ${kind}`;
  const chosen = whole(least, rows, reason)(size ?? Math.min(Math.max(200, least), rows), 'size');
  checkLimit('size', chosen, limits.size);
  return chosen;
}

/** Finds a small set of latent points with a low EMMD. */
export async function stageTwo(
  stream: Stream,
  latent: Sample,
  criterion: Criterion,
  options: StageTwoOptions,
): Promise<StageTwo> {
  const { size, preset, seed = 0 } = options;
  const random = new Random(seed, 'points');
  const moments = await measureTensor(stream, latent.points);
  const choice = options.method ?? { type: preset ? 'adam' : 'lbfgs' };
  const method = completeMethod(choice, preset === 'paper', typicalDeviation(moments));

  // Unlabelled rows cannot start a point, so a few labelled ones may have to start several.
  const [data, unlabelled] = termsOf(stream, latent) as [Sample, Sample?];
  const repeat = !!unlabelled && !givesRows(method);
  const candidates = 'candidates' in method ? method.candidates : 1;
  const start = await bestDraw(stream, random, data, {
    size,
    candidates,
    score: criterion.emmd,
    repeat,
  });
  const set = drawn(stream, data, start);
  const realRows = (draw: Draw, losses: number[] = []) => ({
    set: drawn(stream, data, draw),
    rows: draw.rows,
    method,
    losses,
  });
  if (method.type === 'random') return realRows(start);
  if (method.type === 'herding')
    return realRows(await herdRows(stream, random, criterion, start, set));

  const trace = new Trace(stream, 'points', method.steps, options.onProgress);
  await separateTies(stream, random, set.points, moments.deviation, 1e-2);
  await moveSet(stream, criterion, set, method, trace);
  if (method.type === 'rows')
    return realRows(await snapToRows(stream, random, criterion, criterion.lift(set)), trace.losses);
  await separateTies(stream, random, set.points, moments.deviation, 1e-5);
  return { set, method, losses: trace.losses };
}
