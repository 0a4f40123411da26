import { measureTensor, typicalDeviation } from '../../data/moments';
import type { Stream } from '../../device/stream';
import type { Draw } from '../../math/draw';
import { drawn, type Sample, termsOf } from '../../math/kernel/sample';
import type { RowSupply } from '../../math/kernel/supply';
import type { OnProgress } from '../../math/optimize/progress';
import { Trace } from '../../math/optimize/trace';
import { Random } from '../../math/random';
import { type DescentLimits, givesRows, type Method } from '../../plan/method';
import type { StageTwoPlan } from '../../plan/stage-two';
import type { Criterion } from './criterion';
import { moveSet } from './move';
import { herdRows, snapToRows } from './real-rows';
import { Schedule } from './schedule';
import type { Search } from './search';
import { bestDraw, separateTies } from './start';
import { warmUp } from './warm-up';

/** The compressed set on the device. */
export interface FoundSet {
  set: Sample;
  /** The set's rows among the data's, if its points are real rows. */
  rows?: Uint32Array;
  losses: number[];
}

/** Step 2 of the paper's Algorithms 1 and 2, on data that is already encoded. */
async function fitPoints(
  search: Search,
  method: Method & DescentLimits,
  start: Draw,
): Promise<FoundSet> {
  const { stream, schedule, data, onProgress } = search;
  const set = drawn(stream, data, start);
  await separateTies(search, set.points, 1e-2);
  // For t = 1 to T, move the set down the gradient of its EMMD.
  const trace = new Trace(stream, 'points', method.steps, onProgress);
  if (search.warmUp) await warmUp(search, set, search.warmUp, trace);
  await moveSet(stream, schedule, set, method, trace);
  return { set, losses: trace.losses };
}

async function runMethod(search: Search, method: Method): Promise<FoundSet> {
  const realRows = (draw: Draw, losses: number[] = []) => ({
    set: drawn(search.stream, search.data, draw),
    rows: draw.rows,
    losses,
  });
  // For j = 1 to C, sample a set of m rows; start from the one with the least EMMD.
  const start = await bestDraw(search, 'candidates' in method ? method.candidates : 1);
  if (method.type === 'random') return realRows(start);
  if (method.type === 'herding') return realRows(await herdRows(search, start));
  const { set, losses } = await fitPoints(search, method, start);
  if (method.type === 'rows') return realRows(await snapToRows(search, set, start), losses);
  await separateTies(search, set.points, 1e-5);
  return { set, losses };
}

/** Finds a small set of latent points with a low EMMD, and gives its method as it was run. */
export async function findSet(
  stream: Stream,
  supply: RowSupply,
  criterionFor: (sample: Sample) => Promise<Criterion>,
  plan: StageTwoPlan,
  onProgress?: OnProgress,
): Promise<FoundSet & { method: Method; rowsNeeded: number }> {
  const schedule = await Schedule.start(stream, supply, criterionFor, plan);
  const { sample: latent, criterion } = schedule;
  const moments = await measureTensor(stream, latent.points);
  const method = { ...plan.method };
  if (method.type === 'adam' && plan.relativeRate)
    method.learningRate *= typicalDeviation(moments) || 1;

  // Unlabelled rows cannot start a point, so a few labelled ones may have to start several.
  const [data, ...unlabelled] = termsOf(stream, latent);
  const repeat = unlabelled.length > 0 && !givesRows(method);
  const { deviation } = moments;
  const { size, sharing } = plan;
  const random = new Random(plan.seed, 'points');
  const search = {
    stream,
    random,
    schedule,
    criterion,
    data,
    weighted: supply.weighted,
    deviation,
    warmUp: latent.points.rows >= (plan.warmUp?.least ?? 0) ? plan.warmUp : undefined,
    size,
    sharing,
    repeat,
    onProgress,
  };
  return { ...(await runMethod(search, method)), method, rowsNeeded: schedule.rowsNeeded };
}
