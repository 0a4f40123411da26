import { describeDerived } from '../data/schema/derived/names';
import { type Field, inputsOf, type Layout } from '../data/schema/field';
import { kindOf, KINDS, notesOnLayout } from '../data/schema/layout';
import { ASKED } from '../data/schema/rules';
import { listed, show } from '../errors/failure';
import { FittedPredictor } from '../model/predictor';
import { leadingImportance, scoreInWords } from '../report/predictor';
import { printable } from './terminal';

/** How a table's columns are taken, in a few lines. A vector is named once. */
export function describeLayout(layout: Layout): string[] {
  const inputs = inputsOf(layout);
  const named = (fields: Field[]) =>
    listed([...new Set(fields.map(({ name, vector }) => vector ?? name))]);
  const nounOf = (field: Field) =>
    field.vector !== undefined ? 'vectors' : field.type === 'text' ? 'text' : kindOf(field).noun;
  const kinds = [...Object.values(KINDS).map(({ noun }) => noun), 'vectors', 'text'].flatMap(
    (noun) => {
      const own = inputs.filter((field) => nounOf(field) === noun);
      return own.length > 0 ? `${noun}: ${named(own)}` : [];
    },
  );
  const marked = inputs.filter((field) => field.marked);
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
    !!layout.derived &&
      `also used, as they help to predict: ${layout.derived.map(describeDerived).join(', ')}`,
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
