import { classCodes, type Data, labelledPart } from '../../data/arrange';
import { pick } from '../../data/indices';
import { massOf, measureTable } from '../../data/moments';
import { rowsIn, type Scaling } from '../../data/scaling';
import type { Table } from '../../data/table';
import { loadTable } from '../../data/transfer';
import { type Expansion, mapParts } from '../../device/expansion';
import type { Stream } from '../../device/stream';
import { type Matrix, type Tensor, tensorsIn } from '../../device/tensor';
import { sampleOf } from '../../math/kernel/sample';
import { thinned } from '../../math/kernel/supply';
import type { OnProgress } from '../../math/optimize/trace';
import { Random } from '../../math/random';
import { noteOnGuessing, type PredictorPlan } from '../../plan/predictor';
import { chooseTargetScaling, extremeOf, radiusOf } from '../choose/ambient';
import { chooseScaling } from '../choose/scaling';
import { type Examples, examplesOf } from '../learn/examples';
import { learn, sketchResponse } from '../learn/learn';
import { Judge } from '../validate/judge';
import { constantGuess, lossesOf, responsesAt } from '../validate/losses';
import { fitTemperature } from './calibrate';
import { type Learned, outputsAt, predictLearned } from './learned';
import { guessesOf } from './prediction';

async function download(stream: Stream, model: Expansion): Promise<Expansion<Matrix>> {
  const parts = new Map<Tensor, Matrix>();
  for (const part of tensorsIn(model)) parts.set(part, await stream.downloadMatrix(part));
  return mapParts(model, (part) => parts.get(part) as Matrix);
}

// What turns outputs into answers, from the outputs at the held-out rows.
async function headOf(
  stream: Stream,
  data: Data,
  { test, judge, offsets, bounds }: Examples,
  { data: outputs }: Matrix<Float64Array>,
  scaling?: Scaling,
): Promise<Learned['head']> {
  const { classes = [], weights, targets } = data;
  if (!scaling || !targets) {
    const codes = pick(classCodes(bounds), test, Uint32Array);
    const link = await fitTemperature(outputs, codes, judge.shares, () => stream.pause());
    const mass = massOf(weights, 0, data.points.rows);
    const shares = classes.map((_, c) => massOf(weights, bounds[c], bounds[c + 1]) / mass);
    return { ...link, offsets, classes, prior: { shares, reach: 1 } };
  }
  const [centre, unit] = rowsIn(scaling.table);
  // A handful of rows cannot show that a model is nearly exact.
  const variances = Array.from(unit, () => test.length ** -4);
  for (const [at, y] of targets.select(test).toMatrix().data.entries()) {
    const [row, j] = [Math.floor(at / unit.length), at % unit.length];
    variances[j] += judge.shares[row] * ((y - centre[j]) / unit[j] - outputs[at]) ** 2;
  }
  return { scaling, variances };
}

/** Learns a predictor from some data. Its points may start at the rows of `start`. */
export async function fitLearned(
  stream: Stream,
  all: Data,
  plan: PredictorPlan,
  onProgress?: OnProgress,
  start?: Table,
) {
  const random = new Random(plan.seed, 'learn');
  const moments = await measureTable(stream, all.points, all.weights);
  const scaled = await chooseScaling(stream, all, moments, plan);
  const { targetScaling, notes } = await chooseTargetScaling(stream, all, plan);
  const data = thinned(labelledPart(all), plan.rows, random);
  const load = (table: Table, scaling = scaled.scaling) => loadTable(stream, table, scaling);
  const responses = data.targets && (await loadTable(stream, data.targets, targetScaling));
  const sample = sampleOf(stream, data, await load(data.points), responses);
  const straight = data.targets && scaled.standard && (await load(data.points, scaled.standard));
  const examples = { ...examplesOf(stream, sample, random), straight };
  const unit = Math.sqrt(scaled.variance / all.points.columns) || 1;
  const learning = { stream, random, examples, unit };
  const points = start ? await load(start) : plan.size;
  const lesson = await learn(learning, points, plan.dimensions, onProgress);

  const { test, judge } = examples;
  const [rows, truth] = [data.points.select(test), responsesAt(data, test)];
  const mapping = {
    model: await download(stream, lesson.judged.model),
    inputs: scaled.scaling,
    straight: lesson.isStraight ? scaled.standard : undefined,
  };
  const { outputs, nearness } = await outputsAt(stream, mapping, rows);
  const extreme = await extremeOf(stream, moments, scaled.scaling);
  const judged = {
    ...mapping,
    head: await headOf(stream, data, examples, outputs, targetScaling),
    radius: await radiusOf({ stream, sample, extreme }),
    familiar: nearness.reduce((a, b) => Math.min(a, b)) / 2,
  };
  const units = targetScaling && rowsIn(targetScaling.table)[1];
  const losses = lossesOf(guessesOf(await predictLearned(stream, judged, rows)), truth, units);
  const guessed = lossesOf(constantGuess(truth, judge), truth, units);
  const worth = Math.min(judge.count, new Judge(examples.weights).count);
  if (!judge.beats(losses, guessed)) notes.push(noteOnGuessing(worth, examples.classes));
  // A sketch has far less training, so if a wider one still wins, the width is to blame.
  const wider =
    plan.dimensions < plan.usualDimensions && (await sketchResponse(learning, Infinity));
  if (wider && judge.beats(wider.losses, lesson.judged.losses, 2))
    notes.push(`dimensions: ${plan.dimensions} is too narrow for this data; leave it out`);
  return {
    learned: { ...judged, model: await download(stream, lesson.model) },
    kind: scaled.kind,
    notes: [...scaled.notes, ...notes, ...plan.notes],
    heldOut: { rows, truth, units, judge, losses },
  };
}
