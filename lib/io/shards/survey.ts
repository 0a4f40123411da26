import { placesWhere } from '../../data/indices';
import { rowsAt } from '../../data/schema/batch';
import { isBroken, isGap, MalformedCell, mapCells, readCell } from '../../data/schema/cells/cells';
import type { DecimalMark } from '../../data/schema/cells/numbers';
import { ColumnStore } from '../../data/schema/column-store';
import { type Ambiguity, type ColumnRules, roleOf } from '../../data/schema/survey/rules';
import { type CellSample, isWorthSampling, Sampler } from '../../data/schema/survey/sample';
import { Survey } from '../../data/schema/survey/survey';
import { type Tally } from '../../data/schema/survey/tally';
import { numbersIn } from '../../data/schema/survey/traits';
import { ColumnNames } from '../columns/names';
import { type OpenFile, responseColumnsOf } from '../columns/roles';
import type { RawBatch } from '../formats/raw-table';
import type { CheckedOptions, ReadSettings } from '../options';
import { MarkFinder } from '../rows/marks';
import { type BatchPair, pairsOf } from '../rows/pairs';
import { LARGEST_FLOAT32 } from '../rows/rounding';

/** What a pass has seen of every cell of a file, with what the options say of its columns. It is plain data. */
export interface FileSurvey {
  tallies: Tally[];
  /** Those of the responses in a second file, if it names them. */
  aside: Tally[];
  /** The tallies of just the rows that have their responses, if those are to give the means. */
  answered?: Tally[];
  /** Present if derived columns are to be tried. */
  sample?: CellSample;
  rules: ColumnRules;
  mark?: DecimalMark;
  /** Whether a strict reader would take every cell. */
  isNumbers: boolean;
}

/** A file's batches, kept so that it need not be parsed again, for as long as there is room. */
export interface HeldBatches {
  store: ColumnStore;
  pairs?: BatchPair[];
}

/** Held batches leave the rest of the memory budget to the rows' numbers and the fit. */
const HELD_SHARE = 1 / 4;

function hold(held: HeldBatches, { names, responses }: OpenFile, pair: BatchPair): void {
  // Stored numbers are as quick to read again.
  if (pair[0].block || held.store.exceeds(HELD_SHARE)) held.pairs = undefined;
  const keep = (batch: RawBatch, { table }: ColumnNames) => {
    return { rows: batch.rows, at: batch.at, column: held.store.keep(batch, table.width) };
  };
  const kept = held.pairs && keep(pair[0], names);
  if (kept) held.pairs?.push([kept, responses === names ? kept : keep(pair[1], responses)]);
}

function hasOnlyNumbers({ kinds, loose }: Tally, mark: DecimalMark = '.'): boolean {
  const { count, spans } = kinds.number;
  return (
    kinds.word.count + kinds.date.count + kinds.clock.count === 0 &&
    !loose &&
    spans[Number(mark === ',')].count === count
  );
}

function suitsStrictReader(
  tally: Tally,
  rules: ColumnRules,
  options: CheckedOptions,
  marks: MarkFinder,
): boolean {
  const { name, empty, missing, flaw } = tally;
  const role = roleOf(name, rules);
  const type = rules.types.get(name);
  if (type === 'ignored') return true;
  const mayLack =
    !!options.missing || (!!options.unlabelled && (role === 'label' || role === 'target'));
  if (role === 'label' || type === 'category') return !flaw && (mayLack || empty === 0);
  const { least, most } = numbersIn(tally);
  const fits = options.dtype === 'float64' || !!role || Math.max(-least, most) <= LARGEST_FLOAT32;
  return (
    hasOnlyNumbers(tally, marks.mark) && !marks.doubt && fits && (mayLack || empty + missing === 0)
  );
}

// Some columns of a file, as a survey has seen them.
class ColumnSurvey {
  readonly survey: Survey;
  readonly marks: MarkFinder;
  readonly #options: CheckedOptions;
  readonly #names: string[];
  #numeric: number[];

  constructor(
    names: ColumnNames,
    private readonly rules: ColumnRules,
  ) {
    const { options } = names.context;
    this.#options = options;
    const typeOf = (name: string) => (name === rules.label ? 'category' : rules.types.get(name));
    this.survey = new Survey(options.na, typeOf);
    this.marks = new MarkFinder(names);
    this.#names = names.all;
    this.#numeric = [...names.all.keys()].filter(
      (j) => !['category', 'ignored'].includes(typeOf(names.all[j]) ?? ''),
    );
  }

  get isNumbers(): boolean {
    return this.survey.tallies.every((tally) =>
      suitsStrictReader(tally, this.rules, this.#options, this.marks),
    );
  }

  /** Counts a batch, or just some of its rows. */
  async add(batch: RawBatch, rows?: number[]): Promise<Tally[]> {
    const { survey, marks } = this;
    // A list of the wrong length says nothing of its column, if its row is to be dropped.
    const sound = (place: number) =>
      mapCells(batch.column(place), (cell) => (cell instanceof MalformedCell ? null : cell));
    const named = {
      rows: batch.rows,
      names: this.#names,
      column: this.#options.missing === 'drop' ? sound : batch.column,
    };
    const tallies = await survey.add(
      rows ? rowsAt(named, rows) : named,
      rows ? undefined : batch.block,
    );
    if (batch.block) return tallies;
    this.#numeric = this.#numeric.filter((j) => tallies[j].kinds.word.count === 0);
    marks.look(batch, this.#numeric);
    marks.numeric.fill(0);
    for (const j of this.#numeric)
      marks.numeric[j] = Number(hasOnlyNumbers(tallies[j]) && !tallies[j].coded);
    return tallies;
  }
}

// The rules of a second file, of which only the responses are read.
function rulesOfResponses(opened: OpenFile, rules: ColumnRules): ColumnRules {
  const { all } = opened.responses;
  const used = responseColumnsOf(opened).map((column) => all[column]);
  const types: ColumnRules['types'] = new Map(
    all.filter((name) => !used.includes(name)).map((name) => [name, 'ignored']),
  );
  return {
    ...rules,
    ...(opened.label === undefined ? { targets: used } : { label: used[0] }),
    weight: undefined,
    types,
  };
}

function answeredRows(opened: OpenFile, [batch, others]: BatchPair): number[] {
  const { context, label, targets, weight } = opened;
  const { na, unlabelled } = context.options;
  const labels = label === undefined || unlabelled ? [] : [others.column(label)];
  const amounts = [
    ...(unlabelled ? [] : targets.map(others.column)),
    ...(weight === undefined ? [] : [batch.column(weight)]),
  ];
  return placesWhere(
    batch.rows,
    (row) =>
      labels.every((cells) => !isGap(cells[row], na)) &&
      amounts.every((cells) => !isGap(cells[row], na) && !!readCell(cells[row])),
  );
}

/** Reads a file through. */
export async function surveyFile(
  opened: OpenFile,
  rules: ColumnRules,
  { derives, parts = 1 }: Omit<ReadSettings, 'options'>,
  held?: HeldBatches,
): Promise<FileSurvey> {
  const { context, names, responses } = opened;
  const { missing } = context.options;
  const own = new ColumnSurvey(names, rules);
  const second =
    responses === names ? undefined : new ColumnSurvey(responses, rulesOfResponses(opened, rules));
  const answered = missing === 'mean' ? new ColumnSurvey(names, rules) : undefined;
  const ambiguities: Ambiguity[] = [];
  const answers = derives === true ? responseColumnsOf(opened) : [];
  // Each file keeps four times its even share, in case it is a large one.
  const sampler = new Sampler(Math.min(4 / parts, 1));
  let [first, isWorthIt] = [0, false];
  for await (const pair of pairsOf(opened, own.marks.hint)) {
    const [batch, others] = pair;
    const firsts = batch.block ? [] : batch.column(0);
    const broken = placesWhere(firsts.length, (row) => isBroken(firsts[row]));
    for (const row of missing === 'drop' ? [] : broken.slice(0, 3 - ambiguities.length))
      ambiguities.push({
        fault: `${names.table.unit} ${batch.at[row]}: ${(firsts[row] as MalformedCell).reason}`,
        remedy: ['missing', 'drop'],
      });
    const tallies = await own.add(
      batch,
      broken.length > 0 ? placesWhere(batch.rows, (row) => !isBroken(firsts[row])) : undefined,
    );
    await second?.add(others);
    await answered?.add(batch, answeredRows(opened, pair));
    if (held) hold(held, opened, pair);
    isWorthIt ||=
      answers.length > 0 &&
      !batch.block &&
      (opened.oneHot.length > 0 || tallies.some(isWorthSampling));
    if (isWorthIt)
      await sampler.add(
        { ...batch, names: names.all },
        answers.map(others.column),
        (row) => first + row,
      );
    first += batch.rows;
  }
  return {
    tallies: own.survey.tallies,
    aside:
      second && responses.table.names
        ? responseColumnsOf(opened).map((j) => second.survey.tallies[j])
        : [],
    answered: answered?.survey.tallies,
    sample: isWorthIt ? sampler.sample : undefined,
    rules: { ...rules, ambiguities },
    mark: own.marks.mark,
    isNumbers: ambiguities.length === 0 && own.isNumbers && (second?.isNumbers ?? true),
  };
}
