import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { diverged, overflow } from '../../errors/failure';
import type { Sample } from '../../math/kernel/sample';
import { descend } from '../../math/optimize/descend';
import { lbfgs } from '../../math/optimize/lbfgs';
import type { Objective } from '../../math/optimize/objective';
import type { Trace } from '../../math/optimize/trace';
import type { Descent, Method } from '../../plan/method';
import type { Criterion } from './criterion';

/** Moves a set's points and responses, in place, to lower its EMMD. */
export async function moveSet(
  stream: Stream,
  { emmd, reach }: Criterion,
  set: Sample,
  method: Method & Descent,
  trace: Trace,
): Promise<void> {
  const { points, responses } = set;
  const split = (x: Tensor): [Tensor, Tensor | undefined] => [
    x.view(points.rows, points.columns),
    responses && x.view(responses.rows, responses.columns, points.size),
  ];
  // L-BFGS starts from one curvature for all parameters, so give the responses the points' reach.
  const stretch = method.type !== 'adam' ? reach.points / (reach.responses ?? 1) : 1;

  const objective: Objective = (x, loss, slope) => {
    const [at, stretched] = split(x);
    const [gradient, responseGradient] = split(slope);
    const unstretched = stretched && stream.scale(1 / stretch, stretched);
    emmd({ ...set, points: at, responses: unstretched }, loss, { gradient, responseGradient });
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
    const stride = 0.1 * reach.points * Math.sqrt(points.rows);
    if ((await lbfgs(stream, objective, x, trace, { stride, tolerance })) === 'diverged') {
      throw overflow('the latent kernel overflowed float32; scale the data');
    }
  }
  stream.copy(ownPoints, points);
  if (ownResponses) stream.scale(1 / stretch, ownResponses, responses);
}
