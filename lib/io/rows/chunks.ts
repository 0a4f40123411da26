import type { Label } from '../../data/labels';
import { type Floats, type Matrix, sliceRows } from '../../device/tensor';
import { counted, show } from '../../errors/failure';
import { countOf, joinRows, type Rows } from '../../source/rows';
import { noteLookalikes, noteOnLabels } from '../columns/labels';
import type { OpenFile } from '../columns/roles';
import type { ReadSettings } from '../options';
import { type BatchPair, pairsOf } from './pairs';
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
    for (const advice of noteOnLabels(responses.all[label], classes, context.spell))
      context.note(advice);
  const blurred = rounding.blurred();
  if (blurred >= 0)
    context.note(
      `float32 blurs the values of ${show(columns[blurred])}; use ${context.spell('dtype', 'float64')}`,
    );
}

/** Reads a file's rows a batch at a time, from those that are `held` if they are. The last chunk has no rows. */
export async function* chunksOf(
  opened: OpenFile,
  reader: RowReader,
  settings: ReadSettings,
  held?: Iterable<BatchPair>,
): AsyncGenerator<Chunk> {
  const classes = new Set<Label>();
  let [none, count]: [Rows | undefined, number] = [undefined, 0];
  for await (const pair of held ?? pairsOf(opened, reader.marks[0].hint)) {
    const { rows, error } = reader.read(pair);
    for (const label of rows.labels ?? [])
      if (label !== null && classes.size < 10_000) classes.add(label);
    none ??= sliceOfRows(rows, 0, 0);
    count += countOf(rows);
    if (countOf(rows) > 0) yield { ...rows, end: rows.indices.data[countOf(rows) - 1] + 1 };
    if (error) throw error;
  }
  if (count > 0) noteOnRows(opened, reader, classes, settings);
  if (none && (count > 0 || (settings.parts ?? 1) > 1)) yield { ...none, end: reader.rows };
  if (count === 0)
    throw opened.context.empty(reader.rows > 0 ? 'none of its rows is complete' : undefined);
}

/** The same rows in chunks of one size. The last comes after the notes on the file. */
export async function* evenly(chunks: AsyncIterable<Rows>, size: number): AsyncGenerator<Rows> {
  let [waiting, count]: [Rows[], number] = [[], 0];
  for await (const rows of chunks) {
    waiting.push(rows);
    if ((count += countOf(rows)) <= size) continue;
    const all = joinRows(waiting);
    for (; count > size; count -= size) yield sliceOfRows(all, countOf(all) - count, size);
    waiting = [sliceOfRows(all, countOf(all) - count, count)];
  }
  if (count > 0) yield joinRows(waiting);
}
