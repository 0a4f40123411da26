import { intrinsicDimension } from '../api/geometry';
import { checkDataset, type Dataset } from '../data/dataset';
import { type Check, fields, isObject, text, whole } from '../errors/check';
import { invalid } from '../errors/failure';
import type { Evaluation } from '../method/evaluate/scores';
import { checkCompression, type Compression } from '../model/compression';
import { requireLikeSet } from '../model/matching';
import { runChecks, type RunOptions } from '../plan/run';
import { checkImageShape, guessImageShape, imageGrid, requireImageShape } from './images';
import { latentChart } from './latent';
import { lossCharts } from './losses';
import { page } from './page';
import { rowsToShow } from './sample';
import { fidelity, notesList, settingsList, sizes } from './summary';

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

/** One self-contained HTML page that shows how well a compression stands for its data. */
export async function renderReport(
  compression: Compression,
  data: Dataset,
  options?: ReportOptions,
): Promise<string> {
  const { parts } = checkCompression(compression, 'compression');
  const {
    title = 'Compression report',
    image,
    evaluation,
    rows: allRows,
    ...run
  } = checkOptions(options, 'options');
  const input = checkDataset(data, 'data');
  requireLikeSet(parts, input, 'data', 'optional');
  const { rows, columns } = input.points;
  if (image) requireImageShape(image, columns);
  const joint = !!(input.labels ?? input.targets);
  // One that was kept from an earlier release has no random rows.
  const scores =
    evaluation && 'randomRows' in evaluation ? evaluation : await compression.evaluate(data, run);

  const sample = rowsToShow(input, compression.settings.seed);
  const shape = image ?? guessImageShape(sample.points);

  return page(title, [
    await sizes(
      compression,
      allRows ?? rows,
      columns,
      await intrinsicDimension(sample.points, run),
    ),
    fidelity(scores, compression.settings.size, joint),
    notesList(compression.notes),
    await latentChart(compression, sample, run),
    shape ? await imageGrid(compression, sample.points, shape, run) : [],
    lossCharts(compression.history),
    settingsList(compression.settings),
  ]);
}
