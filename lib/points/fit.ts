import { whole } from '../check';
import type { Data } from '../data/arrange';
import { measureTensor, typicalDeviation } from '../data/moments';
import { Random } from '../data/random';
import type { Stream } from '../device/stream';
import { drawn, type Sample } from '../kernel/sample';
import { checkLimit, limits } from '../limits';
import { type Progress, Trace } from '../optimize/trace';
import type { Criterion } from './criterion';
import { moveSet } from './move';
import { completeMethod, type Method, type MethodChoice } from './settings';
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
export function sizeFor({ points, classes, order }: Data, allRows: number, size?: number): number {
  const least = classes?.length ?? 1;
  const rows = order && order.length < allRows ? 'rows with weight' : 'rows';
  const reason = classes ? `the numbers of classes and of ${rows}` : `the number of ${rows}`;
  const chosen = whole(
    least,
    points.rows,
    reason,
  )(size ?? Math.min(Math.max(200, least), points.rows), 'size');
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

  const candidates = method.type === 'random' ? 1 : method.candidates;
  const start = await bestDraw(stream, random, latent, { size, candidates, score: criterion.emmd });
  const set = drawn(stream, latent, start);
  if (method.type === 'random') return { set, rows: start.rows, method, losses: [] };

  const trace = new Trace(stream, 'points', method.steps, options.onProgress);

  await separateTies(stream, random, set.points, moments.deviation, 1e-2);
  await moveSet(stream, criterion, set, method, trace);
  await separateTies(stream, random, set.points, moments.deviation, 1e-5);
  return { set, method, losses: trace.losses };
}
