import { sumOf } from '../../../data/arithmetic';
import type { LazyMatrix } from '../../../data/lazy-matrix';
import { type RowProgram, runOnRows } from '../../../data/row-program';
import { type Scaling } from '../../../data/scaling';
import { forEachInTurns } from '../../../device/event-loop';
import { type Expansion, mapParts, PARTS } from '../../../device/expansion';
import { Resident } from '../../../device/resident';
import type { Stream } from '../../../device/stream';
import type { Matrix, Tensor } from '../../../device/tensor';
import type { Classifier } from '../process/posterior';
import type { ErrorProfile } from '../profile';
import { beyond, type ModelReading, shortOf } from '../reading';

/** A predictor that was learned from rows, as plain data. */
export interface LearnedModel extends ErrorProfile {
  model: Expansion<Matrix>;
  /** What takes the caller's rows to the model, and to its slopes if that is another. */
  inputs: Scaling;
  straight?: Scaling;
  /** Of any targets. */
  scaling?: Scaling;
  /** The variances are in scaled units. `noise` gives the logarithm of a factor of each deviation. */
  head: Classifier | { variances: number[]; noise?: Expansion<Matrix> };
  /** How far the furthest scaled row of the data lies from the centre. */
  radius?: number;
  /** Half the least nearness to the points that a held-out row had. */
  familiar: number;
  /** The parts that are saved with no fewer than 16 bits. */
  fragile?: (keyof Expansion)[];
}

async function onDevice(stream: Stream, model: Expansion<Matrix>): Promise<Expansion> {
  const all = await Resident.of(model, () => PARTS.flatMap((name) => model[name] ?? [])).on(stream);
  return mapParts(model, (_, name) => all[PARTS.indexOf(name)]);
}

async function forwardOf(stream: Stream, scaling: Scaling): Promise<Tensor> {
  return (await Resident.of(scaling, () => [scaling.forward]).on(stream))[0];
}

/** A learned model's reading has each row's nearness to the points too. */
type LearnedReading = ModelReading & { nearness: Float64Array };

async function openLearned(stream: Stream, learned: LearnedModel) {
  const { head } = learned;
  const model = await onDevice(stream, learned.model);
  const bent = await forwardOf(stream, learned.inputs);
  const unbent = learned.straight && (await forwardOf(stream, learned.straight));
  const noise = 'variances' in head && head.noise && (await onDevice(stream, head.noise));
  return (rows: Tensor) => {
    const inputs = stream.rescale(rows, bent);
    const { kernel, outputs } = stream.expand(model, {
      inputs,
      straight: unbent && stream.rescale(rows, unbent),
    });
    const squares = stream.map('multiply', kernel, kernel);
    const norms = [inputs, kernel, stream.map('multiply', squares, squares, squares)].map((x) =>
      stream.squaredNorms(x),
    );
    return [outputs, ...norms, ...(noise ? [stream.expand(noise, { inputs }).outputs] : [])];
  };
}

/** What reads the caller's rows by a learned model. */
export function learnedProgram(learned: LearnedModel): RowProgram<LearnedReading> {
  const { model, head, radius, familiar } = learned;
  const [columns] = model.projection.shape;
  const [size, width] = model.coefficients.shape;
  const variances = 'variances' in head ? head.variances : [];
  const [output, norm] = [
    { columns: width, dtype: 'float64' },
    { columns: 1, dtype: 'float64', mayOverflow: true },
  ] as const;
  return {
    outputs: [output, norm, norm, norm, ...('variances' in head && head.noise ? [output] : [])],
    widest: Math.max(columns, size, width),
    cost: sumOf(PARTS.map((name) => model[name]?.data.length ?? 0)),
    bytes: 16 * (3 * width + 4),
    open: (stream) => openLearned(stream, learned),
    async finish(values, rows, pause) {
      const [
        data,
        norms,
        nearness,
        remoteness,
        spreads = new Float64Array('variances' in head ? rows * width : 0),
      ] = values as Float64Array[];
      const strangeness = new Float64Array(rows);
      const overshoot = new Float64Array(rows);
      const finishRow = (row: number) => {
        norms[row] = Math.sqrt(norms[row]);
        nearness[row] = Math.fround(Math.sqrt(nearness[row]));
        strangeness[row] = Math.max(beyond(radius, norms[row]), shortOf(familiar, nearness[row]));
        if (model.slopes && radius) overshoot[row] = Math.max(norms[row] / radius - 1, 0);
        // The sum of the kernel's eighth powers is nearly all the nearest point's, so this goes as the distance to that.
        remoteness[row] = (remoteness[row] + 1e-40) ** (-1 / 16);
        for (let j = 0, at = row * width; j < variances.length; j++, at++)
          spreads[at] = variances[j] * Math.exp(2 * spreads[at]);
      };
      await forEachInTurns(rows, 16 + 4 * variances.length, finishRow, pause);
      return {
        outputs: { data, shape: [rows, width] },
        variances: 'variances' in head ? { data: spreads, shape: [rows, width] } : undefined,
        strangeness,
        remoteness,
        norms,
        overshoot,
        nearness,
      };
    },
  };
}

/** What a learned model makes of some of the caller's rows. */
export function readLearned(
  stream: Stream,
  learned: LearnedModel,
  matrix: LazyMatrix,
): Promise<LearnedReading> {
  return runOnRows(stream, learnedProgram(learned), matrix);
}
