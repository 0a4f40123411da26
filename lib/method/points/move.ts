import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { diverged, overflow } from '../../errors/failure';
import type { Sample } from '../../math/kernel/sample';
import { Curvature } from '../../math/optimize/curvature';
import { descend } from '../../math/optimize/descend';
import { lbfgs } from '../../math/optimize/lbfgs';
import type { Objective } from '../../math/optimize/objective';
import type { Trace } from '../../math/optimize/trace';
import type { DescentLimits, Method } from '../../plan/method';
import type { Schedule } from './schedule';

/** Moves a set's points and responses, in place, to lower its EMMD. */
export async function moveSet(
  stream: Stream,
  schedule: Schedule,
  set: Sample,
  method: Method & DescentLimits,
  trace: Trace,
): Promise<void> {
  const { points, responses } = set;
  const { reach } = schedule.criterion;
  const split = (x: Tensor): [Tensor, Tensor | undefined] => [
    x.view(points.rows, points.columns),
    responses && x.view(responses.rows, responses.columns, points.size),
  ];
  // L-BFGS starts from one curvature for all parameters, so give the responses the points' reach.
  const stretch = method.type !== 'adam' ? reach.points / (reach.responses ?? 1) : 1;

  const setAt = (x: Tensor): Sample => {
    const [at, stretched] = split(x);
    return { ...set, points: at, responses: stretched && stream.scale(1 / stretch, stretched) };
  };
  const objective: Objective = (x, loss, slope) => {
    const [gradient, responseGradient] = split(slope);
    schedule.criterion.emmd(setAt(x), loss, { gradient, responseGradient });
    if (responseGradient) stream.scale(1 / stretch, responseGradient, responseGradient);
  };

  const x = stream.empty(1, points.size + (responses?.size ?? 0));
  const [ownPoints, ownResponses] = split(x);
  stream.copy(points, ownPoints);
  if (responses) stream.scale(stretch, responses, ownResponses);

  const tolerance = method.tolerance / reach.points;
  if (method.type === 'adam') {
    const { learningRate } = method;
    const stop = await descend(stream, objective, x, trace, { learningRate, tolerance });
    if (stop === 'diverged') throw diverged('method', learningRate);
  } else {
    const run = {
      stride: 0.1 * reach.points * Math.sqrt(points.rows),
      tolerance,
      curvature: new Curvature(stream, x.size),
      isEnough: () => schedule.isEnough(trace, () => setAt(x)),
    };
    do {
      if ((await lbfgs(stream, objective, x, trace, run)) === 'diverged')
        throw overflow('the latent kernel overflowed float32; scale the data');
    } while (await schedule.grow(trace, () => setAt(x)));
    await trace.finish();
  }
  stream.copy(ownPoints, points);
  if (ownResponses) stream.scale(1 / stretch, ownResponses, responses);
}
