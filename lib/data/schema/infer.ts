import { badData, show } from '../../errors/failure';
import type { Label } from '../labels';
import { readCell, type Reading } from './cells';
import {
  type ColumnType,
  type DateOrder,
  featuresOf,
  type Field,
  type Layout,
  lookalikeKey,
} from './field';
import type { DecimalMark } from './numbers';
import { isCounter, type Tally } from './tally';

/** What the caller has said of a table's columns, which go by their exact names. */
export interface Rules {
  label?: string;
  targets: string[];
  weight?: string;
  types: Map<string, ColumnType>;
  decimal?: DecimalMark;
  dates?: DateOrder;
  /** Whether a point may well mark thousands, as it does between semicolons. */
  european?: boolean;
  /** What was wrong with the rows, to be told with whatever else is. */
  doubts?: Doubt[];
  /** Whether gaps go unmarked, because their rows are dropped or the caller asked for means. */
  unmarked?: boolean;
}

/** Something that only the caller can settle, and the option and value that would. */
export interface Doubt {
  fault: string;
  remedy: [option: 'decimal' | 'dates' | 'ignore' | 'label' | 'missing', value: string];
  /** The option's other value, if it has two. */
  otherwise?: string;
}

/** A category keeps at most this many levels, each with at least this share of the rows. */
const [MOST_LEVELS, LEAST_SHARE] = [64, 0.002];

/** In fewer rows than this, a counter or a key cannot be told from chance. */
const LEAST_ROWS = 20;

/** Text is a key, or free, if it has this share of distinct values. */
const UNIQUE = 0.7;

/** A column of some kind may have this share of other cells, or any share of so few distinct words. */
const [STRAY, FEW_WORDS] = [0.05, 2];

/** The reason for a type that the caller gave. */
export const ASKED = 'as you asked';

const KEY_NAME = /(^|[^a-z])(id|key|index|uuid)$|[a-z](Id|ID)$/;

const strayLevels = (tally: Tally, kind: Reading['kind']) =>
  [...tally.levels].filter(([, { level }]) => (readCell(level)?.kind ?? kind) !== kind);

// The kind that all of a column's values are, but for a few words such as "unknown".
function kindOf(tally: Tally): Reading['kind'] {
  const { kinds, rows, empty, missing, levels } = tally;
  const values = rows - empty - missing;
  // Single letters, such as F, T and N, may well be codes.
  const letters = [...levels.keys()]
    .map((text) => (text.length === 1 ? text.toLowerCase() : ''))
    .join('');
  if (kinds.boolean.count === values) return /^([yn]*|[tf]*)$/.test(letters) ? 'boolean' : 'word';
  const kind = kinds.date.count > kinds.number.count ? 'date' : 'number';
  const others = values - kinds[kind].count;
  const strays = strayLevels(tally, kind);
  const varied = levels.size - strays.length > 10;
  const known = sumOfCounts(strays) >= others;
  return others === 0 ||
    (known && (others <= STRAY * values || (varied && strays.length <= FEW_WORDS)))
    ? kind
    : 'word';
}

function sumOfCounts(levels: Iterable<[string, { count: number }]>): number {
  return [...levels].reduce((sum, [, { count }]) => sum + count, 0);
}

function typeOf(tally: Tally): Pick<Field, 'type' | 'reason'> {
  const { name, rows, empty, missing, kinds, levels } = tally;
  const ignored = (reason: string) => ({ type: 'ignored', reason }) as const;
  if (empty + missing === rows) return ignored('it is empty');
  if (tally.nested) return ignored('it holds lists or objects');
  const kind = kindOf(tally);
  if (kind === 'boolean' || kind === 'date') return { type: kind };
  const enough = rows - empty >= LEAST_ROWS;
  if (kind === 'word' || tally.coded) {
    const distinct = levels.size + rows - empty - sumOfCounts(levels);
    return enough && distinct > UNIQUE * (rows - empty)
      ? ignored('it is a key or free text')
      : { type: 'category' };
  }
  if (enough && isCounter(tally)) return ignored('it counts the rows');
  const { least, most, count, grain } = kinds.number.spans.reduce((a, b) =>
    b.count > a.count ? b : a,
  );
  const repeats = [...levels.values()].some((level) => level.count > 1);
  const named = KEY_NAME.test(name) || KEY_NAME.test(name.toLowerCase());
  if (enough && named && grain > 0 && !repeats && most - least + 1 >= count)
    return ignored('it is a key');
  return { type: grain > 0 ? 'integer' : 'number' };
}

// A value that is one of the commoner ones typed in another way counts as that.
function withoutSlips(byCount: [string, { level: Label; count: number }][]) {
  const commonest = new Map<string, { count: number }>();
  return byCount.flatMap(([text, entry]): typeof byCount => {
    const [key, own] = [lookalikeKey(text), { ...entry }];
    const like = commonest.get(key);
    if (like && like.count >= 4 * own.count) {
      like.count += own.count;
      return [];
    }
    if (!like) commonest.set(key, own);
    return [[text, own]];
  });
}

function asCategory(tally: Tally, marked: boolean): Partial<Field> {
  const { rows, empty } = tally;
  const byCount = withoutSlips(
    [...tally.levels].sort(([a, x], [b, y]) => y.count - x.count || Number(a > b) - Number(a < b)),
  );
  const common = byCount.filter(
    ([, { count }], rank) => rank < MOST_LEVELS && count >= LEAST_SHARE * rows,
  );
  const kept = byCount.length <= common.length + 1 ? byCount : common;
  const rest = rows - empty - sumOfCounts(kept);
  const pool = byCount.at(kept.length)?.[1].level;
  const entries = kept.sort(([a], [b]) => Number(a > b) - Number(a < b)).map(([, entry]) => entry);
  if (pool !== undefined) entries.push({ level: pool, count: rest });
  return {
    levels: entries.map(({ level }) => level),
    shares: entries.map(({ count }) => count / (marked ? rows : rows - empty)),
    ...(pool !== undefined && {
      pooled: true,
      reason: `its rare values are pooled, beside ${kept.length} common ones`,
    }),
    ...(marked && empty > 0 && { marked }),
  };
}

/** The reading, of two, that a column of numbers or dates settles by itself, or -1 if either would do or neither. */
function readingOf({ kinds }: Tally, kind: 'number' | 'date'): number {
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
    values: ['day-first', 'month-first'],
    doubt: 'may have its day or its month first',
    mixed: 'dates with the day and the month first',
  },
} as const;

// A column that does not show how to read it follows the caller, or else the table's other columns.
function chooseReading(
  tally: Tally,
  kind: 'number' | 'date',
  rules: Rules,
  shown: Set<number>,
  doubts: Doubt[],
): number {
  const { option, values, doubt, mixed } = WAYS[kind];
  const { name, doubtful, kinds } = tally;
  const own = readingOf(tally, kind);
  if (own >= 0) return own;
  if (kinds[kind].spans[0].count < kinds[kind].count)
    doubts.push({ fault: `${show(name)} mixes ${mixed}`, remedy: ['ignore', name] });
  const given = (values as readonly unknown[]).indexOf(rules[option]);
  if (given >= 0 || shown.size === 1) return given >= 0 ? given : [...shown][0];
  const usual = kind === 'number' && !rules.european && !doubtful?.includes(',');
  if (doubtful !== undefined && !usual)
    doubts.push({
      fault: `${show(doubtful)} in ${show(name)} ${doubt}`,
      remedy: [option, values[0]],
      otherwise: values[1],
    });
  return usual ? 0 : -1;
}

function asQuantity(
  tally: Tally,
  kind: Exclude<Reading['kind'], 'word'>,
  reading: number,
  marked: boolean,
): Partial<Field> {
  const { count, sum, least, most, grain } = tally.kinds[kind].spans[Math.max(reading, 0)];
  const na = strayLevels(tally, kind).map(([text]) => text);
  const spelling = (value: number) =>
    [...tally.levels.values()].find(({ level }) => readCell(level)?.values[0] === value)?.level ??
    value === 1;
  return {
    range: [least, Math.min(Math.max(sum / count, least), most), most],
    ...(marked && count < tally.rows && { marked }),
    ...(na.length > 0 && {
      na,
      reason: `${na.slice(0, 3).map(show).join(', ')}${na.length > 3 ? ' and others' : ''} taken as missing`,
    }),
    ...(kind === 'boolean' && { levels: [0, 1].map(spelling) }),
    ...(kind === 'number' && reading === 1 && { decimal: ',' }),
    ...(kind === 'date' && {
      grain: grain || 1,
      dates: WAYS.date.values[reading],
      objects: tally.objects || undefined,
    }),
  };
}

/** Notes for labels that are really amounts, or gaps. `spell` gives an option as the caller would. */
export function noteOnLabels(
  name: string,
  classes: ReadonlySet<Label>,
  spell: (option: 'target' | 'na', value: string) => string,
): string[] {
  const gap = [...classes].find((label) => /^(NA|N\/A|NaN|null|\?)$/i.test(String(label)));
  if (gap !== undefined)
    return [
      `the label ${show(gap)} is a class like any other; if it means "missing", use ${spell('na', String(gap))}`,
    ];
  const numbers = [...classes].filter(
    (label) => label === '' || readCell(label)?.kind === 'number',
  );
  if (classes.size < 100 || numbers.length < classes.size) return [];
  return [
    `the label ${show(name)} has ${classes.size} different numbers, and each is a class; to predict an amount, use ${spell('target', name)}`,
  ];
}

function inferFields(
  tallies: readonly Tally[],
  rules: Rules,
): { fields: Field[]; doubts: Doubt[] } {
  const doubts = [...(rules.doubts ?? [])];
  const shownBy = (kind: 'number' | 'date') =>
    new Set(
      tallies
        .filter((tally) => kindOf(tally) === kind)
        .map((tally) => readingOf(tally, kind))
        .filter((own) => own >= 0),
    );
  const shown = { number: shownBy('number'), date: shownBy('date') };

  const fieldOf = (tally: Tally): Field => {
    const { name, kinds, rows, empty } = tally;
    if (name === rules.label) return { name, type: 'category', role: 'label' };
    const role =
      name === rules.weight ? 'weight' : rules.targets.includes(name) ? 'target' : undefined;
    const given = rules.types.get(name);
    let field: Field = {
      name,
      ...(given ? { type: given, reason: ASKED } : typeOf(tally)),
    };
    if (role) {
      const kind = kindOf(tally);
      if (kind === 'word' || kind === 'date')
        doubts.push({
          fault: `${show(name)} is no column of numbers, as a ${role} must be`,
          remedy: [role === 'target' ? 'label' : 'ignore', name],
        });
      const whole = kinds.number.spans.every(
        ({ count, grain }) => count < kinds.number.count || grain > 0,
      );
      field = { name, type: kind === 'boolean' ? kind : whole ? 'integer' : 'number', role };
    }
    const marked = !rules.unmarked && !role;
    if (field.type === 'ignored') return field;
    if (field.type === 'category' && empty < rows)
      return { ...field, ...asCategory(tally, marked) };
    const kind = field.type === 'date' || field.type === 'boolean' ? field.type : 'number';
    if (kinds[kind].count === 0) {
      if (!role || empty + tally.missing === rows)
        doubts.push({
          fault: `${show(name)} has no value of type ${field.type}`,
          remedy: ['ignore', name],
        });
      return field;
    }
    const reading = kind === 'boolean' ? 0 : chooseReading(tally, kind, rules, shown[kind], doubts);
    return { ...field, ...asQuantity(tally, kind, reading, marked) };
  };
  return { fields: tallies.map(fieldOf), doubts };
}

/** The layout of a table. If any of it is in doubt, one error says all, with what `spell` makes of the remedies. */
export function inferLayout(
  tallies: readonly Tally[],
  rules: Rules,
  spell: (remedies: Doubt['remedy'][]) => string,
  where: string,
): Layout {
  const { fields, doubts } = inferFields(tallies, rules);
  if (doubts.length > 0) {
    const remedies = new Map(doubts.map(({ remedy }) => [remedy.join(), remedy]));
    const others = new Set(
      doubts.flatMap(({ remedy: [option], otherwise }) =>
        otherwise ? spell([[option, otherwise]]) : [],
      ),
    );
    const choice = others.size > 0 ? ` (or else ${[...others].join(' and ')})` : '';
    throw badData(
      `${where}: ${doubts.map(({ fault }) => fault).join('; ')}; use ${spell([...remedies.values()])}${choice}`,
    );
  }
  if (featuresOf({ fields }).length > 0) return { fields };
  const reasons = fields
    .filter(({ role }) => !role)
    .map(({ name, reason = '' }) => `${show(name)} is left out (${reason})`);
  throw badData(
    `${where}: it has no columns left for the points${reasons.length > 0 ? `: ${reasons.slice(0, 5).join(', ')}` : ''}`,
  );
}
