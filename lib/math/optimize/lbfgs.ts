import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { clamp } from '../arithmetic';
import { Curvature, type Trial } from './curvature';
import type { Objective, Stop } from './objective';
import type { Trace } from './trace';

/** The relative error of a loss summed from float32 kernel values, with room to spare. */
const LOSS_NOISE = 3e-7;
const MOST_BACKTRACKS = 8;

// Armijo's condition or, where the change in the loss is lost in its noise, the same condition
// estimated from the slopes (the approximate Wolfe test of Hager and Zhang, 2005).
function isDescent(loss: number, { loss: next, slopeBefore, slopeAfter }: Trial): boolean {
  if (!(slopeBefore < 0)) return false;
  if (Math.abs(next - loss) > LOSS_NOISE * Math.abs(loss)) return next <= loss + 1e-4 * slopeBefore;
  return slopeAfter <= -0.8 * slopeBefore;
}

// Where the slope would cross zero, as a safe fraction of a step that went too far.
function backtrack({ slopeBefore, slopeAfter }: Trial): number {
  return clamp(slopeBefore / (slopeBefore - slopeAfter) || 0, 0.1, 0.5);
}

/**
 * Minimises by L-BFGS, in place, until the gradient's norm is below `tolerance`; if that is 0, it takes
 * every step. `x` is one row, and `stride` is the length of the first move.
 */
export async function lbfgs(
  stream: Stream,
  objective: Objective,
  x: Tensor,
  trace: Trace,
  { stride, tolerance }: { stride: number; tolerance: number },
): Promise<Stop> {
  const curvature = new Curvature(stream, x.size);
  const [gradient, direction, next] = [0, 1, 2].map(() => stream.zeros(1, x.size));
  let loss = Infinity;
  let length = 0;
  let failures = 0;
  const steepest = () => {
    curvature.forget();
    stream.scale(-Math.min(stride / curvature.gradientNorm, 1e30), gradient, direction);
  };

  let stop: Stop = 'steps';
  for (let step = 1; step <= trace.steps && stop === 'steps'; step++) {
    stream.combine(1, x, length, direction, next);
    stream.scope(() => {
      objective(next, curvature.loss, stream.clear(curvature.gradient));
    });
    const trial = await curvature.measure(x, gradient, next);
    if (step === 1 && Number.isNaN(trial.loss)) return 'diverged';

    if (step === 1 || isDescent(loss, trial)) {
      stream.copy(next, x);
      stream.copy(curvature.gradient, gradient);
      loss = trial.loss;
      failures = 0;
      // Where the function curves downwards there is nothing to learn, and room to go further.
      length = curvature.accept() || step === 1 ? 1 : 2 * length;
      if (curvature.isEmpty) steepest();
      else curvature.direction(direction);
      if (curvature.gradientNorm < tolerance) stop = 'converged';
    } else if (++failures % MOST_BACKTRACKS !== 0) {
      length *= backtrack(trial);
    } else if (curvature.isEmpty && tolerance > 0) {
      stop = 'stalled';
    } else {
      steepest();
      length = 1;
    }
    trace.record(loss);
  }
  await trace.finish();
  return stop;
}
