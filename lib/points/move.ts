import type { Stream } from '../device/stream';
import type { Tensor } from '../device/tensor';
import { diverged, failure } from '../errors';
import type { Sample } from '../kernel/sample';
import { descend } from '../optimize/descend';
import { lbfgs } from '../optimize/lbfgs';
import type { Objective } from '../optimize/objective';
import type { Trace } from '../optimize/trace';
import type { Emmd } from './emmd';
import type { Descent, Method } from './settings';

/** The distances over which the loss changes, in a set's points and in its responses. */
export interface Reach {
  points: number;
  responses?: number;
}

/** Moves a set's points and responses, in place, to lower its EMMD. */
export async function moveSet(
  stream: Stream,
  emmd: Emmd,
  set: Sample,
  reach: Reach,
  method: Method & Descent,
  trace: Trace,
): Promise<void> {
  const { points, responses } = set;
  const split = (x: Tensor): [Tensor, Tensor | undefined] => [
    x.view(points.rows, points.columns),
    responses && x.view(responses.rows, responses.columns, points.size),
  ];
  // L-BFGS starts from one curvature for all parameters, so give the responses the points' reach.
  const stretch = method.type === 'lbfgs' ? reach.points / (reach.responses ?? 1) : 1;
  const times = (factor: number, x: Tensor, out?: Tensor) => stream.combine(factor, x, 0, x, out);

  const objective: Objective = (x, loss, slope) => {
    const [at, stretched] = split(x);
    const [gradient, responseGradient] = split(slope);
    emmd({ ...set, points: at, responses: stretched && times(1 / stretch, stretched) }, loss, {
      gradient,
      responseGradient,
    });
    if (responseGradient) times(1 / stretch, responseGradient, responseGradient);
  };

  const x = stream.empty(1, points.size + (responses?.size ?? 0));
  const [ownPoints, ownResponses] = split(x);
  stream.copy(points, ownPoints);
  if (responses) times(stretch, responses, ownResponses);

  const tolerance = method.tolerance / reach.points;
  if (method.type === 'adam') {
    const stop = await descend(stream, objective, x, trace, {
      learningRate: method.learningRate,
      tolerance,
    });
    if (stop === 'diverged') throw diverged('method', method.learningRate);
  } else {
    const stride = 0.1 * reach.points * Math.sqrt(points.rows);
    if ((await lbfgs(stream, objective, x, trace, { stride, tolerance })) === 'diverged') {
      throw failure(
        'ERR_BDC_OVERFLOW',
        'the latent kernel overflowed float32; scale the data',
        RangeError,
      );
    }
  }
  stream.copy(ownPoints, points);
  if (ownResponses) times(1 / stretch, ownResponses, responses);
}
