import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { sumOfSquares } from '../matrices';
import { Adam, hasDiverged } from './adam';
import type { Objective, Stop } from './objective';
import type { Trace } from './trace';

const STEPS_BETWEEN_TESTS = 25;

/** Minimises by Adam at a constant rate, in place, until the gradient's norm is below `tolerance`. */
export async function descend(
  stream: Stream,
  objective: Objective,
  x: Tensor,
  trace: Trace,
  { learningRate, tolerance }: { learningRate: number; tolerance: number },
): Promise<Stop> {
  const adam = new Adam(stream, x, () => learningRate);
  const gradient = stream.empty(x.rows, x.columns);

  let stop: Stop = 'steps';
  for (let step = 1; step <= trace.steps && stop === 'steps'; step++) {
    stream.scope(() => {
      objective(x, trace.nextLoss(), stream.clear(gradient));
    });
    adam.step(gradient);
    if (!(await trace.checkpoint())) return 'diverged';
    if (tolerance === 0 || step % STEPS_BETWEEN_TESTS !== 0) continue;
    if (Math.sqrt(await sumOfSquares(stream, gradient)) < tolerance) stop = 'converged';
  }
  if (!(await trace.finish())) return 'diverged';

  // Points flung far away feel no gradient, so only the loss tells that from convergence.
  const last = await stream.total((loss) => {
    objective(x, loss, gradient);
  });
  return hasDiverged(trace.losses[0], last) ? 'diverged' : stop;
}
