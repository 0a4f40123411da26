import { badData, show } from '../../../errors/failure';
import { DATE_ORDERS } from '../field';
import type { Ambiguity, ColumnRules } from './rules';
import type { Tally } from './tally';

/** Remedies as a caller would write them in code. */
export function inCode(remedies: Ambiguity['remedy'][]): string {
  const ignored = remedies.filter(([option]) => option === 'ignore').map(([, name]) => show(name));
  return [
    ...remedies
      .filter(([option]) => option !== 'ignore')
      .map(([option, value]) => `${option}: ${show(value)}`),
    ...(ignored.length > 0 ? [`ignore: [${ignored.join(', ')}]`] : []),
  ].join(', ');
}

/** One error that tells of all that is in doubt, with what `spell` makes of the remedies. */
export function errorOfAmbiguities(
  ambiguities: Ambiguity[],
  spell: typeof inCode,
  where: string,
): Error {
  const remedies = new Map(ambiguities.map(({ remedy }) => [remedy.join(), remedy]));
  const others = new Set(
    ambiguities.flatMap(({ remedy: [option], otherwise }) =>
      otherwise ? spell([[option, otherwise]]) : [],
    ),
  );
  const choice = others.size > 0 ? ` (or else ${[...others].join(' and ')})` : '';
  const faults = ambiguities.map(({ fault }) => fault).join('; ');
  return badData(`${where}: ${faults}; use ${spell([...remedies.values()])}${choice}`);
}

/** The reading, of two, that a column of numbers or dates settles by itself, or -1 if either would do or neither. */
export function shownReading({ kinds }: Tally, kind: 'number' | 'date'): number {
  const { count, spans } = kinds[kind];
  const whole = spans.map((span) => span.count === count);
  return whole[0] === whole[1] ? -1 : whole.indexOf(true);
}

const WAYS = {
  number: {
    option: 'decimal',
    values: ['.', ','],
    doubt: 'may have a decimal mark or mark thousands',
    mixed: 'decimal points and commas',
  },
  date: {
    option: 'dates',
    values: DATE_ORDERS,
    doubt: 'may have its day or its month first',
    mixed: 'dates with the day and the month first',
  },
} as const;

/** The reading of a column. One that does not show it follows the caller, or else those that the table has `shown`. */
export function chooseReading(
  tally: Tally,
  kind: 'number' | 'date',
  rules: ColumnRules,
  shown: Set<number>,
  ambiguities: Ambiguity[],
): number {
  const { option, values, doubt, mixed } = WAYS[kind];
  const { name, doubtful, kinds } = tally;
  const evident = shownReading(tally, kind);
  if (evident >= 0) return evident;
  if (kinds[kind].spans[0].count < kinds[kind].count)
    ambiguities.push({ fault: `${show(name)} mixes ${mixed}`, remedy: ['ignore', name] });
  const given = (values as readonly unknown[]).indexOf(rules[option]);
  if (given >= 0 || shown.size === 1) return given >= 0 ? given : [...shown][0];
  const usual = kind === 'number' && !rules.european && !doubtful?.includes(',');
  if (doubtful !== undefined && !usual)
    ambiguities.push({
      fault: `${show(doubtful)} in ${show(name)} ${doubt}`,
      remedy: [option, values[0]],
      otherwise: values[1],
    });
  return usual ? 0 : -1;
}
