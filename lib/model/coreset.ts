import { arrange, labelledPart } from '../data/arrange';
import { bytesOf, checkDataset, type Dataset, requireSameResponses } from '../data/dataset';
import type { Label } from '../data/labels';
import { isList } from '../data/lazy-matrix';
import { requireModelColumns } from '../data/matrix';
import { type Layout, type SchemaEntry, schemaOf } from '../data/schema/field';
import { layoutOfMatrix } from '../data/schema/plain';
import type { TableLike } from '../data/schema/records';
import type { DeviceName } from '../device/addon';
import { runJob } from '../device/job';
import type { Floats, Matrix } from '../device/tensor';
import { finite } from '../errors/check';
import { badArgument, badData, invalid } from '../errors/failure';
import { estimateMean, type MeanEstimate } from '../method/coreset/estimate';
import { type CoresetEvaluation, scoreCoreset } from '../method/coreset/score';
import type { CoresetPlan, CoresetSettings } from '../plan/coreset';
import { checkEvaluateOptions, type EvaluateOptions, probesFor } from '../plan/evaluation';
import { planRun } from '../plan/run';
import type { ChosenRows } from '../source/coreset';
import { checkAgainstLayout, requireSameLabelType } from './matching';

/** A few of a data set's own rows, with weights that make them stand for all of it. It is itself a `Dataset`. */
export interface Coreset {
  /** Each row's place in the data, ascending. */
  readonly indices: number[];
  /** Each row's share of the data. They are above 0, and sum to 1. */
  readonly weights: Float64Array;
  /** The rows, unchanged: over a `Float32Array` if that holds the data's type exactly. */
  readonly points: Matrix<Floats>;
  readonly labels?: (Label | null)[];
  /** A matrix or, if any of the rows has `null`, a flat list. */
  readonly targets?: Matrix<Float64Array> | (number | null)[];
  readonly columns?: string[];
  readonly settings: CoresetSettings;
  /** How each column was taken, if the data was a table. */
  readonly schema?: SchemaEntry[] | undefined;
  /** What looked wrong with the data's columns. */
  readonly notes: string[];
  /** Measures how well the rows stand for some data, beside as many random rows. */
  evaluate(data: Dataset | TableLike, options?: EvaluateOptions): Promise<CoresetEvaluation>;
  /** The mean score over all the data, from one for each of these rows. The coreset must be `unbiased`. */
  estimate(scores: ArrayLike<number | boolean>): MeanEstimate;
}

/** The coreset of a table. Its `points` are the numbers that its rows became. */
export interface TableCoreset<Row = Record<string, unknown>> extends Coreset {
  /** The caller's own objects. */
  readonly records: Row[];
  /** How each column was taken. */
  readonly schema: SchemaEntry[];
}

type Provenance = Omit<ChosenRows, 'rows' | 'columns'>;

/** The library's side of a `Coreset`. Its own properties are only those that a data set may have. */
export class ChosenCoreset implements Coreset {
  declare readonly indices: number[];
  declare readonly weights: Float64Array;
  declare readonly points: Matrix<Floats>;
  declare readonly labels?: (Label | null)[];
  declare readonly targets?: NonNullable<Coreset['targets']>;
  declare readonly columns?: string[];
  readonly #choice: Provenance;
  readonly #device: DeviceName;

  constructor(
    fields: Omit<Coreset, 'settings' | 'schema' | 'notes' | 'evaluate' | 'estimate'>,
    choice: Provenance,
    device: DeviceName,
  ) {
    Object.assign(this, fields);
    this.#choice = choice;
    this.#device = device;
  }

  get settings(): CoresetSettings {
    return structuredClone(this.#choice.settings);
  }

  get notes(): string[] {
    return this.#choice.notes;
  }

  get plan(): CoresetPlan {
    return this.#choice.plan;
  }

  /** How it takes a table. One that was chosen from a matrix goes by its columns' names. */
  get layout(): Layout {
    return this.plan.layout ?? layoutOfMatrix(new Float64Array(this.points.shape[1]), this.columns);
  }

  get schema(): SchemaEntry[] | undefined {
    return this.plan.layout && schemaOf(this.plan.layout);
  }

  estimate(scores: ArrayLike<number | boolean>): MeanEstimate {
    const { weights } = this;
    if (!this.#choice.design)
      throw badArgument(
        'estimate needs a coreset that was drawn with unbiased: true; these rows are the typical ones, on which a model does better than on the rest',
      );
    if (!isList(scores)) throw invalid('scores', 'a list of numbers', scores);
    if (scores.length !== weights.length)
      throw badData(
        `scores must have one number for each of the ${weights.length} chosen rows; received ${scores.length}`,
      );
    const numbers = Array.from(scores, (score, i) =>
      typeof score === 'boolean' ? Number(score) : finite(score, `scores[${i}]`),
    );
    return estimateMean(numbers, weights, this.#choice.design);
  }

  async evaluate(data: Dataset | TableLike, options?: EvaluateOptions): Promise<CoresetEvaluation> {
    const checked = checkEvaluateOptions(options, 'options');
    const { points, weights, columns } = this;
    const input = await checkAgainstLayout(this.layout, data, 'data', checked);
    // The rows' responses are left out if the data has none.
    const chosen = checkDataset(
      (input.labels ?? input.targets) ? this : { points, weights, columns },
      'the coreset',
    );
    requireModelColumns({ scaling: chosen.points, columns }, input.points, input.columns);
    requireSameResponses(chosen, 'the coreset', input, 'data');
    requireSameLabelType(this.labels, 'the coreset', input);
    const probes = probesFor(input.points.rows, checked);
    return runJob(planRun(checked, this.#device), 2 * bytesOf(input), async (stream) => {
      const [all, set] = (await arrange(stream, [input, chosen])).map(labelledPart);
      return scoreCoreset(stream, all, set, this.plan, probes);
    });
  }
}
