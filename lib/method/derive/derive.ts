import { greatestOf, leastOf } from '../../data/arithmetic';
import { placesWhere, sequence } from '../../data/indices';
import { LazyMatrix } from '../../data/lazy-matrix';
import { typicalDeviation } from '../../data/moments';
import { BATCH_CELLS } from '../../data/schema/batch';
import { isGap } from '../../data/schema/cells/cells';
import { cyclesOf, partOfCycle } from '../../data/schema/derived/cycles';
import { foldOf, levelKeyOf } from '../../data/schema/derived/effects';
import { Encoder } from '../../data/schema/encoding/encode';
import { type Derived, featuresOf, type Field, type Layout } from '../../data/schema/field';
import { columnsIn } from '../../data/schema/layout';
import { FREE_TEXT, UNUSED_TEXT } from '../../data/schema/types/ignored';
import { mapInTurns, yieldToEventLoop } from '../../device/event-loop';
import { Stream } from '../../device/stream';
import { type Matrix, Tensor } from '../../device/tensor';
import { MOST_SOLVED } from '../learn/examples';
import { Judge } from '../validate/judge';
import { explainEmptyTexts } from './empty-text';
import { groupEffects } from './groups';
import { accept, leftOver, type Residuals, standardised, SURENESS } from './residuals';
import { chooseWords } from './words';

/** The rows of a sample that have a response. */
export interface LabelledCells {
  places: number[];
  cellsOf: (field: Field) => unknown[];
  responses: Matrix<Float64Array>;
}

/** So many of a large category's levels get an effect, the commonest first. */
const MOST_LEVELS = 10_000;

/** A vector's items may be in different units if their deviations differ by so many times. */
const UNEVEN = 10;

const mayHaveWords = ({ type, reason, pooled }: Field) =>
  type === 'ignored' ? reason === FREE_TEXT || reason === UNUSED_TEXT : !!pooled;

/** Whether a layout has any column that a response could tell more about. */
export function hasCandidates({ fields }: Layout): boolean {
  return fields.some(
    (field) =>
      !field.role && (mayHaveWords(field) || cyclesOf(field).length > 0 || isUneven(fields, field)),
  );
}

// The ranges of a vector's items stand in for their deviations, which are not yet known.
function isUneven(fields: Field[], { name, vector, apart }: Field): boolean {
  if (vector === undefined || apart || !name.endsWith('[0]')) return false;
  const ranges = fields.flatMap((field) =>
    field.vector === vector && field.range ? field.range[2] - field.range[0] || [] : [],
  );
  return greatestOf(ranges, 0) > UNEVEN * leastOf(ranges);
}

async function encodeCells(
  layout: Layout,
  { places, cellsOf }: LabelledCells,
): Promise<LazyMatrix> {
  const encoder = new Encoder(layout);
  const [rows, width] = [places.length, encoder.names.length];
  const data = new Float64Array(rows * width);
  const columns = new Map(
    await mapInTurns(encoder.fields, (field) => [field, cellsOf(field)] as const),
  );
  for (let first = 0, most = Math.ceil(BATCH_CELLS / 2 / width); first < rows; first += most) {
    const count = Math.min(most, rows - first);
    const source = {
      rows: count,
      cellsOf: (field: Field) => columns.get(field)?.slice(first, first + count) ?? [],
      onFault: () => undefined,
    };
    encoder.write(source, data.subarray(first * width));
    await yieldToEventLoop();
  }
  return LazyMatrix.of('data', { data, shape: [rows, width] });
}

// A large category is judged by all that its levels explain, so its common ones stay out of the straight fit.
async function residualsOf(
  stream: Stream,
  layout: Layout,
  sample: LabelledCells,
  y: Tensor,
): Promise<Residuals> {
  const plain = featuresOf(layout).filter(({ pooled }) => !pooled);
  const stride = Math.ceil(columnsIn({ fields: plain }).length / MOST_SOLVED);
  const fields = plain.filter((_, j) => j % stride === 0);
  const x =
    fields.length > 0
      ? await standardised(stream, await encodeCells({ fields }, sample))
      : undefined;
  return {
    values: Float64Array.from(await stream.download(x ? leftOver(stream, x, y, x.columns) : y)),
    width: y.columns,
    folds: Uint8Array.from(sample.places, foldOf),
    judge: new Judge(sample.places.map(() => 1)),
  };
}

// A list may hold an age beside an income. Its items get their own scales only if that clearly predicts better.
async function isBetterApart(
  stream: Stream,
  items: Field[],
  sample: LabelledCells,
  y: Tensor,
): Promise<boolean> {
  if (items.length > MOST_SOLVED) return false;
  const matrix = await encodeCells({ fields: items }, sample);
  const [fitted, judged] = [0, 1].map((side) => sequence(matrix.rows, 2, side));
  const losses = [];
  for (const isShared of [false, true]) {
    const x = await standardised(stream, matrix, (moments) =>
      Array.from(moments.deviation, () => (isShared ? typicalDeviation(moments) : 0)),
    );
    losses.push(
      await stream.download(
        stream.squaredNorms(leftOver(stream, x, y, matrix.rows / 10, fitted, judged)),
      ),
    );
  }
  return new Judge(new Float64Array(judged.length).fill(1)).beats(
    losses[0],
    losses[1],
    2 * SURENESS,
  );
}

async function effectsOf(residuals: Residuals, field: Field, cells: unknown[]): Promise<Derived[]> {
  const keys = await mapInTurns(cells, (cell) => levelKeyOf(field, cell));
  const counts = new Map<string, number>();
  for (const key of keys) if (key !== undefined) counts.set(key, (counts.get(key) ?? 0) + 1);
  const levels = [...counts]
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_LEVELS)
    .map(([level]) => level);
  const groups = new Map<string | undefined, number>(levels.map((level, group) => [level, group]));
  const { effects, folds, guesses } = await groupEffects(
    residuals,
    keys.map((key) => groups.get(key) ?? -1),
    levels.length,
  );
  if (!accept(residuals, guesses)) return [];
  // The responses have unit variance, so further digits would only lengthen a saved model.
  const rounded = (table: Float64Array) =>
    Array.from(table, (effect) => Math.round(1e4 * effect) / 1e4 + 0);
  const lacking = keys.filter((key, row) => key !== undefined && !guesses[row * residuals.width]);
  return [
    {
      type: 'effects',
      from: field.name,
      levels,
      effects: rounded(effects),
      without: lacking.length / keys.length,
      folds: await mapInTurns(folds, rounded),
    },
  ];
}

// A column's words and any mark of its gaps, with what its field would be as a text.
async function wordsOf(residuals: Residuals, { name, na, pooled }: Field, cells: unknown[]) {
  // A level of one word has had its turn.
  const isPhrase = (cell: unknown) => typeof cell === 'string' && cell.trim().includes(' ');
  if (pooled && !cells.slice(0, 100).some(isPhrase)) return undefined;
  const isEmpty = pooled ? [] : await mapInTurns(cells, (cell) => isGap(cell, na));
  const empty = Uint32Array.from(placesWhere(isEmpty.length, (row) => isEmpty[row]));
  // Empty texts have no say in the words, or the commonest would be chosen just to tell them apart.
  const written = { ...residuals, judge: residuals.judge.without(empty) };
  const chosen = await chooseWords(written, cells);
  if (!chosen || !accept(written, chosen.guesses)) return undefined;
  const areExplained = empty.length > 0 && (await explainEmptyTexts(residuals, empty));
  const without = (chosen.wordless - empty.length) / cells.length;
  const derived: Derived[] = [{ type: 'words', from: name, words: chosen.words, without }];
  if (empty.length > 0) derived.push({ type: 'mark', from: name });
  const text: Field = { name, type: 'text', ...(areExplained && { marked: true }) };
  return { derived, text };
}

// Each candidate must explain what the ones before it have left, on rows that it was not fitted to.
async function chooseDerived(
  residuals: Residuals,
  fields: Field[],
  { cellsOf }: LabelledCells,
): Promise<{ derived: Derived[]; texts: Map<string, Field> }> {
  const derived: Derived[] = [];
  const texts = new Map<string, Field>();
  for (const field of fields) {
    for (const cycle of cyclesOf(field)) {
      const parts = await mapInTurns(cellsOf(field), (cell) => partOfCycle(field, cycle, cell));
      const { guesses } = await groupEffects(residuals, parts, 1 + greatestOf(parts, 0));
      if (accept(residuals, guesses)) derived.push({ type: 'cycle', from: field.name, cycle });
    }
  }
  for (const field of fields.filter(({ pooled }) => pooled))
    derived.push(...(await effectsOf(residuals, field, cellsOf(field))));
  for (const field of fields.filter(mayHaveWords)) {
    const found = await wordsOf(residuals, field, cellsOf(field));
    if (!found) continue;
    derived.push(...found.derived);
    if (!field.pooled) texts.set(field.name, found.text);
  }
  return { derived, texts };
}

/** A layout with whatever cycles, effects and words help to predict a sample's responses. */
export async function derive(
  stream: Stream,
  layout: Layout,
  sample: LabelledCells,
): Promise<Layout> {
  const y = await standardised(stream, LazyMatrix.of('responses', sample.responses));
  const apart = new Set<string | undefined>();
  for (const { vector } of layout.fields.filter((field) => isUneven(layout.fields, field)))
    if (
      await isBetterApart(
        stream,
        layout.fields.filter((field) => field.vector === vector),
        sample,
        y,
      )
    )
      apart.add(vector);
  const candidates = layout.fields.filter(
    (field) => !field.role && (mayHaveWords(field) || cyclesOf(field).length > 0),
  );
  const { derived, texts } =
    candidates.length > 0
      ? await chooseDerived(await residualsOf(stream, layout, sample, y), candidates, sample)
      : { derived: [] };
  const fields = layout.fields.map((field): Field => {
    if (apart.has(field.vector))
      return {
        ...field,
        apart: true,
        reason: 'its items seem to be in different units, so each has its own scale',
      };
    return texts?.get(field.name) ?? field;
  });
  return { ...layout, fields, ...(derived.length > 0 && { derived }) };
}
