import { compressDataset } from '../api/compress';
import { coresetOfRows } from '../api/coreset';
import { intrinsicDimension } from '../api/geometry';
import { arrange, labelledPart } from '../data/arrange';
import { checkDataset, type Dataset, type Input } from '../data/dataset';
import { sequence } from '../data/indices';
import { encodeRecords } from '../data/schema/encoding/dataset';
import { checkTable, isTable, type TableLike } from '../data/schema/records';
import { runJob } from '../device/job';
import { type Check, fields, isObject, text, whole } from '../errors/check';
import { badData, invalid } from '../errors/failure';
import type { Evaluation } from '../method/evaluate/scores';
import { guessesOf } from '../method/predict/prediction';
import { Judge } from '../method/validate/judge';
import { responsesAt, type Score, scoreOf } from '../method/validate/losses';
import { checkCompression, type Compression, type FittedCompression } from '../model/compression';
import { ChosenCoreset, type Coreset } from '../model/coreset';
import { checkAgainstLayout, requireLikeSet, requireSameLabelType } from '../model/matching';
import { FittedMonitor, type Monitor } from '../model/monitor';
import { FittedPredictor, type Predictor } from '../model/predictor';
import { planRun, runChecks, type RunOptions } from '../plan/run';
import { classShares, columnCharts } from './columns';
import { driftSections } from './drift';
import { keepAll, type Remake, scoreHeldOut } from './held-out';
import type { Content } from './html';
import { checkImageShape, guessImageShape, imageGrid, requireImageShape } from './images';
import { latentChart } from './latent';
import { lossCharts } from './losses';
import { page } from './page';
import { predictorSections } from './predictor';
import { rowsToShow } from './sample';
import { coresetFidelity, fidelity, notesList, settingsList, sizes } from './summary';
import { verdict } from './verdict';

/** The options of `renderReport`. */
export interface ReportOptions extends RunOptions {
  /** The page's heading. */
  title?: string;
  /**
   * The shape of a row as an image: `[height, width]`, with 1, 3 or 4 channels last or first, or `false`
   * for no images. By default, square images are recognised by their neighbouring pixels.
   */
  image?: readonly number[] | false;
  /** What the compression's `evaluate` gave for this data, to save working it out again. */
  evaluation?: Evaluation;
  /** How many rows were compressed, if `data` is only a sample of them. */
  rows?: number;
}

const checkEvaluation: Check<Evaluation> = (value, name) => {
  const random = isObject(value) && value.random;
  const scores =
    isObject(value) && isObject(random)
      ? [value.rmmd, value.emmd, value.dmmd, random.emmd, random.dmmd]
      : [NaN];
  if (!scores.every(Number.isFinite)) throw invalid(name, 'the result of evaluate', value);
  return value as Evaluation;
};

const checkOptions = fields({
  title: text,
  image: checkImageShape,
  evaluation: checkEvaluation,
  rows: whole(1, Number.MAX_SAFE_INTEGER),
  ...runChecks,
});

type Checked = ReturnType<typeof checkOptions>;

function sharesOf(
  { labels, weights, points }: Input,
  set: Pick<Coreset, 'labels' | 'weights'>,
): Content {
  if (!labels || !set.labels) return [];
  return classShares(
    { labels: labels.values, weights: weights?.slice(0, points.rows) },
    { labels: set.labels, weights: set.weights },
  );
}

async function ofCoreset(
  chosen: ChosenCoreset,
  data: Dataset,
  { rows, device, signal }: Checked,
): Promise<Content> {
  const { layout, plan } = chosen;
  const {
    size,
    seed,
    scaling,
    kernel,
    equal,
    sharing: { balance },
  } = plan;
  const scores = await chosen.evaluate(data, { device, signal });
  const input = checkDataset(data, 'data');
  const options = { size, seed, scaling, layout: plan.layout, device, signal };
  const remake: Remake = async (rest) => {
    const { result: again } = await coresetOfRows(checkDataset(rest, 'data'), {
      ...options,
      kernel,
      balance,
      weights: equal ? 'equal' : undefined,
    });
    const responses =
      again.labels ?? (Array.isArray(again.targets) ? again.targets : again.indices);
    return keepAll(again, {
      ...options,
      size: responses.filter((response) => response !== null).length,
    });
  };
  return [
    verdict(
      'This coreset',
      size,
      [scores.mmd, scores.randomRows.mmd],
      await scoreHeldOut(input, remake, options),
    ),
    notesList(chosen.notes),
    await columnCharts(layout, rowsToShow(input, seed), chosen),
    sharesOf(input, chosen),
    coresetFidelity(scores, size, rows ?? input.points.rows),
  ];
}

async function ofCompression(
  small: FittedCompression,
  data: Dataset,
  checked: Checked,
): Promise<Content> {
  const {
    parts,
    settings,
    autoencoder: { layout },
  } = small;
  const { image, evaluation, rows: allRows, device, signal } = checked;
  const run = { device, signal };
  const input = checkDataset(data, 'data');
  requireLikeSet(parts, input, 'data', 'optional');
  const { rows, columns } = input.points;
  if (image) requireImageShape(image, columns);
  // One that was kept from an earlier release has no random rows.
  const scores =
    evaluation && 'randomRows' in evaluation ? evaluation : await small.evaluate(data, run);
  const { size, seed, scaling } = settings;
  const shared = { size, seed, scaling, layout: parts.autoencoder.layout, ...run };
  const heldOut = await scoreHeldOut(
    input,
    (rest) => compressDataset(rest, { ...settings, ...shared }),
    shared,
  );

  const sample = rowsToShow(input, seed);
  const shape = image ?? guessImageShape(sample.points);
  const decoded = {
    points: await small.decode(undefined, { ...run, dtype: 'float64' }),
    weights: small.weights,
  };
  return [
    verdict('Decoded, this set', size, [scores.dmmd, scores.randomRows.dmmd], heldOut),
    notesList(small.notes),
    // Single pixels say little, and the images follow.
    shape ? [] : await columnCharts(layout, sample, decoded),
    await sizes(small, allRows ?? rows, columns, await intrinsicDimension(sample.points, run)),
    fidelity(scores, !!(input.labels ?? input.targets)),
    await latentChart(small, sample, run),
    shape ? await imageGrid(small, sample.points, shape, run) : [],
    lossCharts(small.history),
    sharesOf(input, small),
    settingsList(settings),
  ];
}

// A predictor's score on the rows of some data that have their responses.
async function scoreOn(
  predictor: FittedPredictor,
  data: Dataset | TableLike,
  { device, signal }: Checked,
): Promise<Score> {
  const input = await checkAgainstLayout(predictor.autoencoder.layout, data, 'data', { signal });
  if (!(predictor.classes ? input.labels : input.targets))
    throw badData(
      `data must have ${predictor.classes ? 'labels' : 'targets'}, to score the predictor by`,
    );
  requireSameLabelType(predictor.classes, 'the predictor', input);
  const run = planRun({ device, signal }, predictor.autoencoder.device);
  const known = await runJob(run, 24 * input.points.rows, async (stream) =>
    labelledPart((await arrange(stream, [input]))[0]),
  );
  const { rows } = known.points;
  const guesses = guessesOf(await predictor.predict(known.points.toMatrix(), run));
  const truth = responsesAt(known, sequence(rows));
  const judge = new Judge(known.weights?.subarray(0, rows) ?? new Float32Array(rows).fill(1));
  if (truth.targets?.shape[1] !== guesses.targets?.shape[1])
    throw badData("data must have as many targets as the predictor's");
  return scoreOf(judge, guesses, truth);
}

/** One self-contained HTML page that shows how good a predictor is and what it goes by. It is also scored on any data. */
export function renderReport(
  result: Predictor,
  data?: Dataset | TableLike,
  options?: ReportOptions,
): Promise<string>;
/** One self-contained HTML page that shows how well a compression or a coreset stands for its data, or how a batch differs from a monitor's reference. */
export function renderReport(
  result: Compression | Coreset | Monitor | Predictor,
  data: Dataset | TableLike,
  options?: ReportOptions,
): Promise<string>;
export async function renderReport(
  result: Compression | Coreset | Monitor | Predictor,
  given?: Dataset | TableLike,
  options?: ReportOptions,
): Promise<string> {
  if (result instanceof FittedPredictor) {
    const checked = checkOptions(options, 'options');
    const fresh = given === undefined ? undefined : await scoreOn(result, given, checked);
    return page(checked.title ?? 'Predictor report', await predictorSections(result, fresh));
  }
  const data = given as Dataset | TableLike;
  if (result instanceof FittedMonitor) {
    const { title = 'Drift report', device, signal } = checkOptions(options, 'options');
    return page(title, driftSections(result, await result.examine(data, { device, signal })));
  }
  const small = result instanceof ChosenCoreset ? result : checkCompression(result, 'compression');
  const checked = checkOptions(options, 'options');
  const { layout } = small instanceof ChosenCoreset ? small : small.autoencoder;
  // The scores and the charts both need the rows, so a table becomes numbers once.
  const rows = isTable(data)
    ? await encodeRecords(layout, await checkTable(data, 'data', checked.signal), {
        ...checked,
        optional: true,
      })
    : data;
  return small instanceof ChosenCoreset
    ? page(checked.title ?? 'Coreset report', await ofCoreset(small, rows, checked))
    : page(checked.title ?? 'Compression report', await ofCompression(small, rows, checked));
}
