import { sumBy } from '../../../data/arithmetic';
import type { LazyMatrix } from '../../../data/lazy-matrix';
import { fromCodes, toCodes } from '../../../data/rounding';
import { type Expansion, PARTS } from '../../../device/expansion';
import type { Stream } from '../../../device/stream';
import type { Matrix } from '../../../device/tensor';
import { type LearnedModel, readLearned } from './learned';

/** A part is fragile if rounding it adds this share to the squared error. */
const HARM = 0.005;

/** The parts of a model of targets that 8 bits would harm at some rows. The more exact a model is, the more it has. */
export async function fragilePartsOf(
  stream: Stream,
  learned: LearnedModel,
  rows: LazyMatrix,
): Promise<(keyof Expansion)[]> {
  const { model, head } = learned;
  if ('classes' in head) return [];
  const outputsOf = async (changed: LearnedModel['model']) =>
    (await readLearned(stream, { ...learned, model: changed }, rows)).outputs.data;
  const exact = await outputsOf(model);
  const fragile: (keyof Expansion)[] = [];
  for (const name of PARTS) {
    const part = model[name];
    const rounded = part && toCodes(asSaved(name, part), 8);
    if (!rounded) continue;
    const outputs = await outputsOf({
      ...model,
      [name]: { ...part, data: fromCodes(rounded.codes, rounded.grid).data },
    });
    const change = sumBy(outputs, (y, at) => (y - exact[at]) ** 2) / exact.length;
    if (change > HARM * head.variances[0]) fragile.push(name);
  }
  return fragile;
}

/** A part in the shape that a file has it. A row could not be rounded, as each column has a grid of its own. */
export function asSaved(name: keyof Expansion, part: Matrix): Matrix {
  return name === 'sharpness' ? { ...part, shape: [part.data.length, 1] } : part;
}
