import type { Label } from '../../data/labels';
import { type Floats, type Matrix, sliceRows } from '../../device/tensor';
import { counted, show } from '../../errors/failure';
import { countOf, join, type Rows } from '../../source/rows';
import { noteLookalikes, noteOnLabels } from '../columns/labels';
import type { OpenFile } from '../columns/roles';
import type { ReadSettings } from '../options';
import { type Pair, pairsOf } from './pairs';
import { RowReader } from './reader';

/** Some rows of a file. Their `indices` are their places in it, from 0, with dropped rows counted. */
export interface Chunk extends Rows {
  /** How many of the file's rows this chunk and those before it stand for. */
  end: number;
}

function sliceOfRows(
  { points, weights, indices, labels, targets }: Rows,
  first: number,
  count: number,
): Rows {
  const slice = (matrix: Matrix<Floats>) => sliceRows(matrix, first, count);
  return {
    points: slice(points),
    weights: slice(weights),
    indices: slice(indices),
    labels: labels?.slice(first, first + count),
    targets: targets && slice(targets),
  };
}

function noteOnRows(
  opened: OpenFile,
  reader: RowReader,
  classes: Set<Label>,
  settings: ReadSettings,
): void {
  const { context, names, responses, label } = opened;
  const { dropped, filled, rows, rounding, columns } = reader;
  const tell = (verb: string, { count, at }: typeof dropped) => {
    if (count > 0)
      context.note(
        `${verb} ${counted(count, 'incomplete row')} of ${rows}, the first at ${names.table.unit} ${at}`,
      );
  };
  tell('dropped', dropped);
  if (settings.layout?.plain && context.options.missing === 'mean')
    tell('filled in means for', filled);
  noteLookalikes(responses.context, 'classes', classes);
  if (settings.flags && !settings.scoredBy && label !== undefined)
    for (const advice of noteOnLabels(responses.all[label], classes, context.spell.bind(context)))
      context.note(advice);
  const blurred = rounding.blurred();
  if (blurred >= 0)
    context.note(
      `float32 blurs the values of ${show(columns[blurred])}; use ${context.spell('dtype', 'float64')}`,
    );
}

/** Reads a file's rows in chunks, from its batches if those are `held`. One of several files may give a chunk of no rows. */
export async function* chunksOf(
  opened: OpenFile,
  reader: RowReader,
  settings: ReadSettings,
  held?: Iterable<Pair>,
): AsyncGenerator<Chunk> {
  const { context, targets } = opened;
  const { chunkRows = Math.ceil(2 ** 20 / (reader.columns.length + targets.length)) } =
    context.options;
  const classes = new Set<Label>();
  let [waiting, count]: [Rows[], number] = [[], 0];
  for await (const pair of held ?? pairsOf(opened, reader.marks[0].hint)) {
    const { rows, error } = reader.read(pair);
    for (const label of rows.labels ?? [])
      if (label !== null && classes.size < 10_000) classes.add(label);
    if (countOf(rows) > 0 || waiting.length === 0) waiting.push(rows);
    // The last chunk waits for the notes, so there is always a row left for it.
    if ((count += countOf(rows)) > chunkRows) {
      const all = join(waiting);
      for (; count > chunkRows; count -= chunkRows) {
        const some = sliceOfRows(all, countOf(all) - count, chunkRows);
        yield { ...some, end: some.indices.data[chunkRows - 1] + 1 };
      }
      waiting = [sliceOfRows(all, countOf(all) - count, count)];
    }
    if (error) throw error;
  }
  if (count > 0) noteOnRows(opened, reader, classes, settings);
  if (count > 0 || (reader.rows > 0 && (settings.parts ?? 1) > 1))
    yield { ...join(waiting), end: reader.rows };
  if (count === 0)
    throw context.empty(reader.rows > 0 ? 'none of its rows is complete' : undefined);
}
