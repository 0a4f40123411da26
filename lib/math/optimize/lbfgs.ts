import { clamp } from '../../data/arithmetic';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import type { Curvature, TrialStep } from './curvature';
import type { Objective, Stop } from './objective';
import type { Trace } from './trace';

/** The relative error of a loss summed from float32 kernel values, with room to spare. */
export const LOSS_NOISE = 3e-7;
const MOST_BACKTRACKS = 8;

// Armijo's condition or, where the change in the loss is lost in its noise, the same condition
// estimated from the slopes (the approximate Wolfe test of Hager and Zhang, 2005).
function isDescent(loss: number, { loss: next, slopeBefore, slopeAfter }: TrialStep): boolean {
  if (!(slopeBefore < 0)) return false;
  if (Math.abs(next - loss) > LOSS_NOISE * Math.abs(loss)) return next <= loss + 1e-4 * slopeBefore;
  return slopeAfter <= -0.8 * slopeBefore;
}

// Where the slope would cross zero, as a safe fraction of a step that went too far.
function backtrack({ slopeBefore, slopeAfter }: TrialStep): number {
  return clamp(slopeBefore / (slopeBefore - slopeAfter) || 0, 0.1, 0.5);
}

/** How a run of L-BFGS starts and ends. */
interface LbfgsOptions {
  /** The length of the first move, if nothing is known of the curvature. */
  stride: number;
  /** Of the gradient's norm. If it is 0, every step is taken. */
  tolerance: number;
  /** What an earlier run learned, on a function much like this one. The run adds to it. */
  curvature: Curvature;
  /** Hears of each step downhill, and says whether to stop there. */
  isEnough: () => Promise<boolean>;
}

/** Minimises by L-BFGS, in place, for as many steps as `trace` has left. `x` is one row. */
export async function lbfgs(
  stream: Stream,
  objective: Objective,
  x: Tensor,
  trace: Trace,
  { stride, tolerance, curvature, isEnough }: LbfgsOptions,
): Promise<Stop> {
  const [gradient, direction, next] = [0, 1, 2].map(() => stream.zeros(1, x.size));
  const { history, figures } = curvature;
  const search = { x, gradient, direction, trial: next, history, figures };
  let loss = Infinity;
  let length = 0;
  let failures = 0;

  stream.proposeTrial(search, { accepts: false, length });
  for (let first = true; trace.losses.length < trace.steps; first = false) {
    stream.scope(() => {
      objective(next, curvature.loss, curvature.gradient);
    });
    const trial = await curvature.measure(search);
    if (first && Number.isNaN(trial.loss)) return 'diverged';
    const downhill = first || isDescent(loss, trial);
    if (downhill) loss = trial.loss;
    trace.record(loss);

    let mix: Float64Array | undefined;
    if (downhill) {
      failures = 0;
      // Where the function curves downwards there is nothing to learn, and room to go further.
      length = curvature.accept() || first ? 1 : 2 * length;
      mix = curvature.isEmpty ? curvature.steepest(stride) : curvature.direction();
    } else if (++failures % MOST_BACKTRACKS !== 0) {
      length *= backtrack(trial);
    } else if (curvature.isEmpty && tolerance > 0) {
      return 'stalled';
    } else {
      mix = curvature.steepest(stride);
      length = 1;
    }
    stream.proposeTrial(search, { accepts: downhill, mix, length });
    if (downhill && (curvature.gradientNorm < tolerance || (await isEnough()))) return 'converged';
  }
  return 'steps';
}
