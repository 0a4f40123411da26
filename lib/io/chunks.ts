import type { Label } from '../data/labels';
import { show } from '../errors/failure';
import { type Chunk, ChunkBuilder } from './builder';
import { noteLookalikes } from './categories';
import { Converter } from './converter';
import type { Names } from './names';
import type { Plan } from './plan';
import { counted, type Reading } from './reading';
import { Rounding } from './rounding';
import { paired } from './second';

/** A file, and a second if it has the responses, ready to be read any number of times. */
export interface Opened {
  reading: Reading;
  plan: Plan;
  names: Names;
  second?: Names;
}

/** The mean of each feature over the rows that have it and their responses, and how many those are. */
export interface Tally {
  means: Float64Array;
  counts: Float64Array;
}

/** Reads a file through for its means. */
export async function tallyOf({ plan, names, second }: Opened): Promise<Tally> {
  const converter = new Converter(plan, names, second);
  const [means, counts] = [0, 0].map(() => new Float64Array(plan.features.length));
  for await (const [rows, responses] of paired(names.sheet, second?.sheet)) {
    converter.begin(rows, responses);
    for (const [i, row] of rows.entries()) {
      if (converter.convert(row, responses[i]) === 'response') continue;
      converter.point.forEach((value, j) => {
        if (!Number.isNaN(value)) means[j] += (value - means[j]) / ++counts[j];
      });
    }
  }
  return { means, counts };
}

/** The means of a file whose every feature must have one. */
export async function meansOf(opened: Opened): Promise<Float64Array> {
  const { reading, plan, names } = opened;
  const { means, counts } = await tallyOf(opened);
  const empty = counts.indexOf(0);
  if (empty < 0) return means;
  const name = names.all[plan.features[empty].column];
  throw reading.error(
    `${show(name)} has no values to take the mean of; use ${reading.spell('ignore', name)}`,
  );
}

const MOST_DROPPED = 2 ** 18;

/**
 * Reads the rows in chunks, filling their gaps from `means` if given, and otherwise dropping them.
 * With `uneven`, a chunk may be cut short, even to no rows, to keep its list of dropped rows small.
 */
export async function* chunksOf(
  { reading, plan, names, second }: Opened,
  means?: Float64Array,
  uneven = false,
): AsyncGenerator<Chunk> {
  const { features, targets } = plan;
  const { dtype = 'float32', chunkRows = Math.ceil(2 ** 20 / (features.length + targets.length)) } =
    reading.options;
  const converter = new Converter(plan, names, second);
  const { point } = converter;
  const builder = new ChunkBuilder(dtype);
  const rounding = new Rounding(features.length);
  const classes = new Set<Label>();
  const [dropped, filled] = ['dropped', 'filled in means for'].map((verb) => ({
    verb,
    count: 0,
    first: 0,
  }));
  let total = 0;

  for await (const [rows, responses] of paired(names.sheet, second?.sheet)) {
    converter.begin(rows, responses);
    for (const [i, row] of rows.entries()) {
      total++;
      const lacking = converter.convert(row, responses[i]);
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
      builder.add(converter);
      rounding.add(point);
      if (converter.label !== undefined && classes.size < 10_000) classes.add(converter.label);
    }
  }
  if (dropped.count === total) {
    if (uneven) yield builder.take();
    throw reading.empty(total === 0 ? 'it has no rows of data' : 'none of its rows is complete');
  }

  for (const { verb, count, first } of [dropped, filled]) {
    const where = `the first at ${names.sheet.unit} ${first}`;
    if (count > 0)
      reading.note(`${verb} ${counted(count, 'incomplete row')} of ${total}, ${where}`);
  }
  noteLookalikes(second?.sheet.reading ?? reading, 'classes', classes);
  const blurred = dtype === 'float32' ? rounding.blurred() : -1;
  if (blurred >= 0) {
    const advice = `use ${reading.spell('dtype', 'float64')}`;
    reading.note(`float32 blurs the values of ${show(features[blurred].name)}; ${advice}`);
  }
  yield builder.take();
}
