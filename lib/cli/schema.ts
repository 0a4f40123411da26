import { describeDerived } from '../data/schema/derived/names';
import type { Problem } from '../data/schema/encoding/problems';
import { type Field, inputsOf, type Layout } from '../data/schema/field';
import { kindOf, KINDS, notesOnLayout } from '../data/schema/layout';
import { ASKED } from '../data/schema/survey/rules';
import { counted, listed, show } from '../errors/failure';
import { FittedPredictor } from '../model/predictor';
import { leadingImportance, scoreInWords } from '../report/predictor';
import { note, printable } from './terminal';

/** How a table's columns are taken, in a few lines. A vector is named once. */
export function describeLayout(layout: Layout): string[] {
  const inputs = inputsOf(layout).filter(({ watched }) => !watched);
  const derived = layout.derived?.flatMap(describeDerived) ?? [];
  const named = (fields: Field[]) =>
    listed([...new Set(fields.map(({ name, vector }) => vector ?? name))]);
  const nounOf = (field: Field) =>
    field.vector !== undefined ? 'vectors' : field.type === 'text' ? 'text' : kindOf(field).noun;
  const kinds = [...Object.values(KINDS).map(({ noun }) => noun), 'vectors', 'text'].flatMap(
    (noun) => {
      const alike = inputs.filter((field) => nounOf(field) === noun);
      return alike.length > 0 ? `${noun}: ${named(alike)}` : [];
    },
  );
  const marked = inputs.filter(({ marked, type }) => marked && type !== 'text');
  const remarks = new Set(
    inputs.flatMap(({ name, vector, reason = ASKED }) =>
      reason === ASKED ? [] : `in ${show(vector ?? name)}, ${reason}`,
    ),
  );
  return [
    kinds.join('; '),
    marked.length > 0 && `gaps are filled in and marked in ${named(marked)}`,
    remarks.size > 0 &&
      [...remarks].slice(0, 6).join('; ') +
        (remarks.size > 6 ? `; and ${remarks.size - 6} more` : ''),
    derived.length > 0 && `also used, as they help to predict: ${derived.join(', ')}`,
    ...notesOnLayout(layout),
  ].filter((line) => line !== false);
}

/** Lines on how good a predictor is, and what it goes by. */
export function describePredictor(predictor: FittedPredictor): string[] {
  const { score } = predictor;
  const leading = leadingImportance(predictor, 8).map(
    ([name, share]) => `${printable(name)} ${share}`,
  );
  return score ? [scoreInWords(predictor, score), `It goes by ${leading.join(', ')}.`] : [];
}

const PROBLEMS = {
  absent: 'is empty',
  unreadable: 'cannot be read, and is taken as empty,',
  'new value': 'has a value that the model has not seen',
  'out of range': 'is well outside the range that the model has seen',
};

/** Tells of the worst of some problems. */
export function noteProblems(problems: readonly Problem[]): void {
  const worstFirst = problems.toSorted(
    (a, b) => Number(a.kind === 'absent') - Number(b.kind === 'absent'),
  );
  for (const { column, kind, rows } of worstFirst.slice(0, 5))
    note(`${show(column)} ${PROBLEMS[kind]} in ${counted(rows.length, 'row')}`);
  if (problems.length > 5) note('other columns have problems too');
}
