import type { Input } from '../../../data/dataset';
import { sequence } from '../../../data/indices';
import { LazyMatrix } from '../../../data/lazy-matrix';
import { measureColumns } from '../../../data/moments';
import {
  addAsMonitored,
  monitoredLayout,
  type MonitoredLayout,
} from '../../../data/schema/encoding/monitored';
import type { Layout } from '../../../data/schema/field';
import { chunkRows } from '../../../data/transfer';
import type { Stream } from '../../../device/stream';
import { arrayOf } from '../../../device/tensor';
import { holdOut } from '../../../math/draw';
import { Random } from '../../../math/random';
import type { MonitorPlan } from '../../../plan/monitor';

/** The rows that a monitor is made from. */
export interface Reference {
  /** Those that the set sees, and others that calibrate it. */
  seen: LazyMatrix;
  unseen: LazyMatrix;
  /** Evenly spaced rows in their own order, unless that is to be passed over. */
  ordered?: LazyMatrix;
  columns?: string[];
  layout?: Layout;
}

async function widened(
  stream: Stream,
  rows: LazyMatrix,
  wider: MonitoredLayout,
): Promise<LazyMatrix> {
  const width = wider.columns.length;
  const data = new arrayOf[rows.dtype](rows.rows * width);
  await stream.inChunks(rows.rows, chunkRows(width), (first, count) => {
    addAsMonitored(wider, rows.slice(first, count), data.subarray(first * width));
  });
  return LazyMatrix.of(rows.name, { data, shape: [rows.rows, width] });
}

/** Divides up a reference. A table's rows get room for the gaps and the categories that it lacks. */
export async function divideReference(
  stream: Stream,
  { points, columns }: Input,
  plan: MonitorPlan,
  layout?: Layout,
): Promise<Reference> {
  await measureColumns(stream, points); // so that a bad cell is refused, whether or not it is drawn
  const random = new Random(plan.seed, 'reference');
  const drawn = points.select(random.subset(points.rows, plan.seen + plan.unseen));
  const { train, test } = holdOut(random, drawn.rows, 1, plan.seen);
  const seen = drawn.select(test);
  const unseen = drawn.select(train);
  const ordered =
    plan.ordered === false
      ? undefined
      : points.select(sequence(plan.inOrder).map((i) => (i * points.rows) / plan.inOrder));
  if (!layout) return { seen, unseen, ordered, columns };
  const { mean } = await measureColumns(stream, seen);
  const wider = monitoredLayout(
    layout,
    mean.map((average) => average * seen.rows),
    seen.rows,
  );
  return {
    columns: wider.columns,
    layout: wider.layout,
    seen: await widened(stream, seen, wider),
    unseen: await widened(stream, unseen, wider),
    ordered: ordered && (await widened(stream, ordered, wider)),
  };
}
