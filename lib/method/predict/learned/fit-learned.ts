import { leastOf } from '../../../data/arithmetic';
import { classCodes, type Data, labelledPart } from '../../../data/arrange';
import { pick } from '../../../data/indices';
import type { LazyMatrix } from '../../../data/lazy-matrix';
import { leastTargets, massOf, measureColumns } from '../../../data/moments';
import { meansOf, rowsIn } from '../../../data/scaling';
import { callerColumnsOf } from '../../../data/schema/columns';
import { layoutOfMatrix } from '../../../data/schema/plain';
import { loadRows } from '../../../data/transfer';
import { type Expansion, mapParts } from '../../../device/expansion';
import type { Stream } from '../../../device/stream';
import { type Matrix, type Tensor, tensorsIn } from '../../../device/tensor';
import { sampleOf } from '../../../math/kernel/sample';
import { thinned } from '../../../math/kernel/supply';
import { type OnProgress, Reporter } from '../../../math/optimize/progress';
import { Random } from '../../../math/random';
import { noteOnGuessing, type PredictorPlan } from '../../../plan/predictor';
import { chooseTargetScaling, extremeOf, radiusOf } from '../../choose/ambient';
import { chooseScaling } from '../../choose/scaling';
import { logScalingOf, skewedLossesOf } from '../../choose/skew';
import { examplesOf, plainJudgeOf, type TrainingContext } from '../../learn/examples';
import { learn, type LearnedFit, learnRoughly, mostSteps } from '../../learn/learn';
import { learnNoise } from '../../learn/noise';
import { Judge } from '../../validate/judge';
import { constantGuess, lossesOf, responsesAt, scoreOf } from '../../validate/losses';
import { answer } from '../answers';
import { fitBands } from '../bands';
import { fitTemperature } from '../calibrate';
import { familiarityOf } from '../novelty';
import { guessesOf } from '../prediction';
import type { Classifier } from '../process/posterior';
import type { ModelReading } from '../reading';
import { fragilePartsOf } from './fragile';
import { noteOnLeakage } from './leakage';
import { type LearnedModel, readLearned } from './learned';
import { importanceOf, measureReliance } from './reliance';

async function download(stream: Stream, model: Expansion): Promise<Expansion<Matrix>> {
  const parts = new Map<Tensor, Matrix>();
  for (const part of tensorsIn(model)) parts.set(part, await stream.downloadMatrix(part));
  return mapParts(model, (part) => parts.get(part) as Matrix);
}

// What turns outputs into probabilities, from the outputs at the held-out rows.
async function classifierOf(
  { stream, examples: { test, judge, offsets, bounds } }: TrainingContext,
  { classes = [], weights, points }: Data,
  { outputs }: ModelReading,
): Promise<Classifier> {
  const codes = pick(classCodes(bounds), test, Uint32Array);
  const link = await fitTemperature(outputs.data, codes, judge.shares, () => stream.pause());
  const mass = massOf(weights, 0, points.rows);
  const shares = classes.map((_, c) => massOf(weights, bounds[c], bounds[c + 1]) / mass);
  return { ...link, offsets, classes, prior: { shares, reach: 1 } };
}

// The noise of each target, and the bands that the held-out rows put about it.
async function withNoise(
  context: TrainingContext,
  plain: LearnedModel,
  { judged, isStraight }: LearnedFit,
  rows: LazyMatrix,
): Promise<LearnedModel> {
  const { stream, examples } = context;
  const { test, judge, responses } = examples;
  const found = await learnNoise(
    { ...context, examples: { ...examples, ...(!isStraight && { straight: undefined }) } },
    judged.model,
  );
  const variances = new Array<number>(responses.columns).fill(
    judge.mean(judged.losses) / responses.columns + 1e-12,
  );
  const noisy = { ...plain, head: { variances, noise: found && (await download(stream, found)) } };
  const truth = await stream.download(stream.gather(responses, test));
  const bands = await fitBands(await readLearned(stream, noisy, rows), truth, judge, {
    mayBend: !!found,
    pause: () => stream.pause(),
  });
  return { ...noisy, bands };
}

// A fit as a predictor, which is calibrated and tried on the rows that it has not seen.
async function calibrateOnHeldOut(
  context: TrainingContext,
  data: Data,
  fit: LearnedFit,
  frame: Omit<LearnedModel, 'model' | 'head' | 'familiar'>,
) {
  const { stream, examples } = context;
  const rows = data.points.select(examples.test);
  const plain = {
    ...frame,
    straight: fit.isStraight ? frame.straight : undefined,
    model: await download(stream, fit.judged.model),
    head: { variances: [] },
    familiar: 0,
  };
  const reading = await readLearned(stream, plain, rows);
  const calibrated = data.targets
    ? await withNoise(context, plain, fit, rows)
    : { ...plain, head: await classifierOf(context, data, reading) };
  const judged = { ...calibrated, familiar: leastOf(reading.nearness) / 2 };
  const { answers, signs } = await answer(judged, await readLearned(stream, judged, rows));
  return {
    judged: { ...judged, familiarity: familiarityOf(signs, plainJudgeOf(examples)) },
    guesses: guessesOf(answers),
  };
}

/** Learns a predictor from some data. Its points may start at the rows of `start`. */
export async function fitLearned(
  stream: Stream,
  all: Data,
  plan: PredictorPlan,
  onProgress?: OnProgress,
  start?: LazyMatrix,
) {
  const random = new Random(plan.seed, 'learn');
  const moments = await measureColumns(stream, all.points, all.weights);
  const scaled = await chooseScaling(stream, all, moments, plan);
  const { targetScaling, notes } = await chooseTargetScaling(stream, all, plan);
  const data = thinned(labelledPart(all), plan.rows, random);
  const load = (matrix: LazyMatrix, scaling = scaled.scaling) => loadRows(stream, matrix, scaling);
  const responses = data.targets && (await loadRows(stream, data.targets, targetScaling));
  const sample = sampleOf(stream, data, await load(data.points), responses);
  const straight = data.targets && scaled.standard && (await load(data.points, scaled.standard));
  const examples = { ...examplesOf(stream, sample, random), straight };
  const unit = Math.sqrt(scaled.variance / all.points.columns) || 1;
  const points = start ? await load(start) : plan.size;
  const frame = {
    inputs: scaled.scaling,
    straight: scaled.standard,
    radius: await radiusOf({
      stream,
      sample,
      extreme: await extremeOf(stream, moments, scaled.scaling),
    }),
    least: await leastTargets(stream, labelledPart(all)),
  };

  const { test, judge } = examples;
  const plain = plainJudgeOf(examples);
  const rows = data.points.select(test);
  const truth = responsesAt(data, test);
  const units = targetScaling && rowsIn(targetScaling.table)[1];
  const logScaling = await logScalingOf(stream, data, new Random(plan.seed, 'skew'));
  const scalings = logScaling ? [targetScaling, logScaling] : [targetScaling];
  const progress = new Reporter('predictor', scalings.length * mostSteps(examples), onProgress);
  const onSteps = (count: number, loss: number) => {
    progress.reach(progress.step + count, loss);
  };
  const candidates = [];
  for (const scaling of scalings) {
    const rescaled =
      data.targets && scaling === logScaling
        ? { responses: await load(data.targets, scaling) }
        : {};
    const context = { stream, random, examples: { ...examples, ...rescaled }, unit };
    const fit = await learn({ ...context, onSteps }, points, plan.dimensions);
    const tried = await calibrateOnHeldOut(context, data, fit, { ...frame, scaling });
    candidates.push({
      ...tried,
      context,
      fit,
      losses: logScaling ? skewedLossesOf(logScaling, tried.guesses, truth) : fit.judged.losses,
    });
  }
  const { judged, guesses, context, fit } = judge.choose(candidates);
  const losses = lossesOf(guesses, truth, units);
  const learned = { ...judged, model: await download(stream, await fit.finish()) };
  progress.flush();

  const worth = Math.min(judge.count, new Judge(examples.weights).count);
  const isConstant = !!targetScaling && rowsIn(targetScaling.table)[2].every((unit) => unit === 0);
  if (isConstant) notes.push('every row has the same target, so there is nothing to learn');
  else if (!judge.beats(losses, lossesOf(constantGuess(truth, judge), truth, units)))
    notes.push(noteOnGuessing(worth, examples.classes));
  // A sketch has far less training, so if a wider one still wins, the width is to blame.
  const wider = plan.dimensions < plan.usualDimensions && (await learnRoughly(context, Infinity));
  if (wider && judge.beats(wider.losses, fit.judged.losses, 2))
    notes.push(`dimensions: ${plan.dimensions} is too narrow for this data; leave it out`);

  const means = meansOf(scaled.scaling);
  const columns = callerColumnsOf(plan.layout ?? layoutOfMatrix(means, all.columns));
  const outputsAt = async (matrix: LazyMatrix) =>
    (await readLearned(stream, learned, matrix)).outputs;
  const probe = {
    model: learned,
    outputsAt,
    rows,
    weights: plain.shares,
    columns,
    means,
    taught: data.points.rows,
  };
  const reliance = await measureReliance(stream, probe, random);
  const leading = importanceOf(reliance, columns).slice(0, columns.length > 1 ? 3 : 0);
  const suspects = leading.flatMap(
    ({ name }) => columns.find((column) => column.name === name) ?? [],
  );
  notes.push(...(await noteOnLeakage(stream, data, suspects, random)));
  const fragile = await fragilePartsOf(
    stream,
    learned,
    rows.select(random.subset(test.length, 512)),
  );
  const score = scoreOf(plain, guesses, truth);
  return {
    predictor: {
      rule: { ...learned, fragile },
      reliance,
      score,
      notes: [...scaled.notes, ...notes, ...plan.notes],
    },
    kind: scaled.kind,
    heldOut: { rows, truth, units, judge, plain, losses },
  };
}
