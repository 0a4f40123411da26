// The chosen rows in the caller's order and terms.
import { boundsWithin, classCodes, type Data } from '../data/arrange';
import type { Input } from '../data/dataset';
import { sequence } from '../data/table';
import { Job, type Run } from '../device/job';
import type { Floats } from '../device/tensor';
import type { OnProgress } from '../math/optimize/trace';
import { chooseCoreset, type Chosen } from '../method/coreset/choose';
import type { CoresetPlan } from '../plan/coreset';
import { coresetBytes } from '../plan/memory';
import { type Shape, shapeOf } from '../plan/shape';
import { arrangeAt } from './memory';
import { column, type Rows, take } from './rows';

function rowsOf(data: Data, { rows, weights }: Chosen): Rows {
  const { order, classes, bounds } = data;
  const placeOf = (i: number) => order?.[rows[i]] ?? rows[i];
  const turns = sequence(rows.length).sort((a, b) => placeOf(a) - placeOf(b));
  const codes = bounds && classCodes(boundsWithin(bounds, rows));
  const known = data.targets
    ?.select(rows.filter((row) => row < (data.targets?.rows ?? 0)))
    .toMatrix();
  const targets: Rows['targets'] = known && {
    data: new Float64Array(rows.length * known.shape[1]).fill(NaN),
    shape: [rows.length, known.shape[1]],
  };
  targets?.data.set(known?.data ?? []);
  const inClasses = {
    points: data.points.select(rows).toMatrix(),
    weights: column(weights),
    indices: column(Array.from(rows, (_, i) => placeOf(i))),
    labels:
      classes && codes && Array.from(rows, (_, i) => (i < codes.length ? classes[codes[i]] : null)),
    targets,
  };
  return take(inClasses, turns);
}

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
