import type { Input } from '../data/dataset';
import { Job, type Run } from '../device/job';
import type { Floats } from '../device/tensor';
import type { OnProgress } from '../math/optimize/trace';
import { chooseCoreset } from '../method/coreset/choose';
import type { CoresetPlan } from '../plan/coreset';
import { coresetBytes } from '../plan/memory';
import { type Shape, shapeOf } from '../plan/shape';
import { arrangeAt } from './memory';
import { type Rows, rowsOf } from './rows';

/** The rows of a data set's coreset, in their order, once it is their turn. `places` renumbers them. */
export function chooseRows(
  run: Run,
  input: Input,
  planFor: (shape: Shape) => CoresetPlan,
  places?: Floats,
  onProgress?: OnProgress,
): Promise<{ rows: Rows; notes: string[]; plan: CoresetPlan }> {
  return Job.during(run, async (job) => {
    const data = await arrangeAt(await job.openInTurn(coresetBytes(input)), input, places);
    const plan = planFor(shapeOf(data, input.points.rows));
    const chosen = await chooseCoreset(run, data, plan, onProgress);
    return { rows: rowsOf(data, chosen), notes: chosen.notes, plan };
  });
}
