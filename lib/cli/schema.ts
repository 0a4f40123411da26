import { featuresOf, type Field, type Layout } from '../data/schema/field';
import { KINDS } from '../data/schema/layout';
import { ASKED } from '../data/schema/rules';
import { listed, show } from '../errors/failure';

/** How a table's columns are taken, in a few lines. */
export function describeLayout(layout: Layout): string[] {
  const features = featuresOf(layout);
  const named = (fields: Field[]) => listed(fields.map(({ name }) => name));
  const kinds = Object.entries(KINDS).flatMap(([type, { noun }]) => {
    const own = features.filter((field) => field.type === type);
    return own.length > 0 ? `${noun}: ${named(own)}` : [];
  });
  const ignored = layout.fields.filter(
    ({ type, reason }) => type === 'ignored' && reason !== ASKED,
  );
  const withReasons = (fields: Field[]) =>
    fields
      .slice(0, 6)
      .map(({ name, reason = '' }) => `${show(name)} (${reason})`)
      .join(', ') + (fields.length > 6 ? ` and ${fields.length - 6} more` : '');
  const [marked, remarked] = [
    features.filter((field) => field.marked),
    features.filter(({ reason = ASKED }) => reason !== ASKED),
  ];
  return [
    kinds.join('; '),
    marked.length > 0 && `gaps are filled in and marked in ${named(marked)}`,
    remarked.length > 0 && withReasons(remarked),
    ignored.length > 0 &&
      `not used: ${withReasons(ignored)}; use --type NAME=TYPE to overrule that`,
  ].filter((line) => line !== false);
}
