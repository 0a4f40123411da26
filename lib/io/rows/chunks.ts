import type { Label } from '../../data/labels';
import { noteOnLabels } from '../../data/schema/infer';
import { admission } from '../../device/admission';
import { arrayOf, type DType, type Floats, type Matrix } from '../../device/tensor';
import { show } from '../../errors/failure';
import { noteLookalikes } from '../columns/one-hot';
import type { OpenFile } from '../columns/roles';
import { counted } from '../context';
import type { ReadSettings } from '../options';
import { GrowableArray } from './buffers';
import { LayoutParser } from './layout-parser';
import { requireMeans } from './means';
import { RoundingCheck } from './rounding';
import { RowParser } from './row-parser';

/** Some rows of a file. Parts that the file lacks are empty. */
export interface Chunk {
  points: Matrix<Floats>;
  labels: Label[];
  targets: Float64Array;
  weights: Float64Array;
  /** The places, from 0, of the rows that were dropped since the last chunk. */
  dropped: number[];
}

/** Collects a parser's rows into chunks. */
class ChunkBuilder {
  rows = 0;
  readonly dropped: number[] = [];
  readonly #labels: Label[] = [];
  readonly #points: GrowableArray<Floats>;
  readonly #targets = new GrowableArray(Float64Array);
  readonly #weights: number[] = [];

  constructor(dtype: DType) {
    this.#points = new GrowableArray<Floats>(arrayOf[dtype]);
  }

  add({ point, targets, label, weight }: RowParser | LayoutParser): void {
    this.rows++;
    this.#points.push(point);
    if (targets.length > 0) this.#targets.push(targets);
    if (label !== undefined) this.#labels.push(label);
    if (weight !== undefined) this.#weights.push(weight);
  }

  /** The rows since the last call. */
  take(): Chunk {
    const [rows, data] = [this.rows, this.#points.take()];
    this.rows = 0;
    return {
      points: { data, shape: [rows, data.length / rows] },
      labels: this.#labels.splice(0),
      targets: this.#targets.take(),
      weights: Float64Array.from(this.#weights.splice(0)),
      dropped: this.dropped.splice(0),
    };
  }
}

// A file that is just the points, as they will be held, needs no parser.
async function atOnce(
  { context, names, responses, features }: OpenFile,
  { copies, layout }: ReadSettings,
): Promise<Chunk | undefined> {
  const { floats, width } = names.table;
  const { dtype = 'float32', na } = context.options;
  const whole =
    features.length === width &&
    features.every(({ column, category }, j) => column === j && category === undefined);
  if (!floats || !copies || !whole || layout || na || responses !== names || dtype !== 'float32')
    return undefined;
  if (4 * copies * floats.count > admission.allowance.memory || floats.count >= 2 ** 32)
    return undefined;
  const data = await floats.read();
  const none = new Float64Array(0);
  return (
    data && {
      points: { data, shape: [data.length / width, width] },
      labels: [],
      targets: none,
      weights: none,
      dropped: [],
    }
  );
}

const MOST_DROPPED = 2 ** 18;

/**
 * Reads the rows in chunks, filling their gaps with means or dropping them. With merged columns, a
 * chunk may be cut short, even to no rows, to keep its list of dropped rows small.
 */
export async function* chunksOf(opened: OpenFile, settings: ReadSettings): AsyncGenerator<Chunk> {
  const { context, names, features, targets } = opened;
  const whole = await atOnce(opened, settings);
  if (whole) {
    yield whole;
    return;
  }
  const { layout } = settings;
  const parser = layout
    ? new LayoutParser(opened, layout, !settings.features)
    : new RowParser(opened);
  const filling = context.options.missing === 'mean' && !layout;
  const means = filling ? (settings.means ?? (await requireMeans(opened))) : undefined;
  const uneven = !!settings.features;
  const {
    dtype = 'dtype' in parser ? parser.dtype : 'float32',
    chunkRows = Math.ceil(2 ** 20 / (features.length + targets.length)),
  } = context.options;
  const { point } = parser;
  const builder = new ChunkBuilder(dtype);
  const rounding = new RoundingCheck(features.length);
  const classes = new Set<Label>();
  const dropped = { verb: 'dropped', count: 0, first: 0 };
  const filled = { verb: 'filled in means for', count: 0, first: 0 };
  let total = 0;

  for await (const [rows, responses] of parser.batches()) {
    for (const [i, row] of rows.entries()) {
      total++;
      const lacking = parser.parse(row, responses[i]);
      if (lacking) {
        const fill = means && lacking === 'features';
        const tally = fill ? filled : dropped;
        tally.count++;
        tally.first ||= row.at;
        if (!fill) {
          if (builder.dropped.push(total - 1) >= MOST_DROPPED && uneven) yield builder.take();
          continue;
        }
        point.set(point.map((value, j) => (Number.isNaN(value) ? means[j] : value)));
      }
      if (builder.rows === chunkRows) yield builder.take();
      builder.add(parser);
      rounding.add(point);
      if (parser.label !== undefined && classes.size < 10_000) classes.add(parser.label);
    }
  }
  if (dropped.count === total) {
    if (uneven) yield builder.take();
    throw context.empty(total === 0 ? 'it has no rows of data' : 'none of its rows is complete');
  }

  for (const { verb, count, first } of [dropped, filled]) {
    const where = `the first at ${names.table.unit} ${first}`;
    if (count > 0)
      context.note(`${verb} ${counted(count, 'incomplete row')} of ${total}, ${where}`);
  }
  noteLookalikes(opened.responses.context, 'classes', classes);
  if (settings.flags && !settings.scoredBy && opened.label !== undefined) {
    const name = opened.responses.all[opened.label];
    for (const advice of noteOnLabels(name, classes, context.spell.bind(context)))
      context.note(advice);
  }
  const blurred = dtype === 'float32' ? rounding.blurred() : -1;
  if (blurred >= 0) {
    const advice = `use ${context.spell('dtype', 'float64')}`;
    context.note(`float32 blurs the values of ${show(features[blurred].name)}; ${advice}`);
  }
  yield builder.take();
}
