import { clamp, sumOf } from '../../data/arithmetic';
import type { Stream } from '../../device/stream';
import { addMmdLoss, addOwnTerm, type JointKernel, selfKernel } from '../../math/kernel/embedding';
import { normalisedWeights, type Sample } from '../../math/kernel/sample';

/** How many rows of some width are quick to compare with. */
export function quickRows(columns: number): number {
  return clamp(Math.floor(Math.sqrt(2 ** 29 / columns)), 1024, 2048);
}

/** MMD² from some rows to what `make` queues, in units of the MMD² that one random row is expected to have. */
export type RelativeMmd = (make: () => Sample) => Promise<number>;

/** Below this, the rows are all alike, and what is left of an MMD is rounding. */
const LEAST_SPREAD = 1e-4;

/** The mean kernel `between` some rows, and the MMD² that a `single` one of them is expected to have. */
export async function spreadOf(stream: Stream, joint: JointKernel, rows: Sample) {
  const between = await stream.total((total) => {
    addOwnTerm(stream, joint, rows, total);
  });
  const weights = normalisedWeights(rows);
  const single =
    sumOf((await selfKernel(stream, joint, rows)).map((k, i) => weights[i] * k)) - between;
  return { between, single };
}

/** Measures from some rows. By it, m random rows score 1 / m, or less if they are closer together than a `usual` spread. */
export async function relativeMmdFrom(
  stream: Stream,
  joint: JointKernel,
  rows: Sample,
  usual = 0,
): Promise<RelativeMmd> {
  const { between, single: own } = await spreadOf(stream, joint, rows);
  const single = Math.max(own, usual);
  return async (make) => {
    const rest = await stream.total((total) => {
      addMmdLoss(stream, joint, rows, make(), total);
    });
    return single > LEAST_SPREAD ? (between + rest) / single : 0;
  };
}
