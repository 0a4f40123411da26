import type { Floats } from '../../device/tensor';
import { suggest } from '../../errors/check';
import { badArgument, badData, show } from '../../errors/failure';
import { type ColumnBatch, finderOf, inTurns } from './batch';
import { inCode } from './doubts';
import type { ColumnType, Layout } from './field';
import { inferLayout } from './infer';
import type { CheckedTable, TableOptions } from './records';
import type { Rules } from './rules';
import { addBlock, addCells, emptyTally, settled, type Tally } from './tally';

/** What looks at every cell of a table, which may come in parts. */
export class Survey {
  readonly #tallies = new Map<string, Tally>();
  #rows = 0;

  /** `na` has the texts that are gaps, and `typeOf` gives any type that the caller has set. */
  constructor(
    private readonly na: readonly string[] | undefined,
    private readonly typeOf: (name: string) => ColumnType | undefined,
  ) {}

  /** A tally for each column, in the order in which they first appeared. */
  get tallies(): Tally[] {
    return [...this.#tallies.keys()].map((name) => settled(this.#tallyOf(name)));
  }

  /** Counts a batch, and gives its columns' tallies so far. If it is all finite numbers, `block` may have them row after row. */
  add({ rows, names, column }: ColumnBatch, block?: Floats): Tally[] {
    const tallies = names.map((name) => this.#tallyOf(name));
    const types = names.map(this.typeOf);
    if (block && !this.na && !types.includes('category')) addBlock(tallies, block);
    else
      for (const [j, type] of types.entries())
        if (type !== 'ignored') addCells(tallies[j], column(j), this.na, type === 'category');
    this.#rows += rows;
    return tallies;
  }

  // A column is empty in every batch that lacks it.
  #tallyOf(name: string): Tally {
    let tally = this.#tallies.get(name);
    if (!tally) this.#tallies.set(name, (tally = emptyTally(name)));
    tally.empty += this.#rows - tally.rows;
    tally.rows = this.#rows;
    return tally;
  }
}

function rulesOf({ name: where, options }: CheckedTable, names: string[]): Rules {
  const find = finderOf(names);
  const exact = (name: string) => {
    const place = find(name);
    if (place !== undefined) return names[place];
    throw badArgument(
      `${where} has no column ${show(name)}; ${suggest(name, names.slice(0, 50))}`,
      RangeError,
    );
  };
  const { label, target = [], weight, ignore = [], types = {}, decimal, dates } = options;
  const given = [
    ...Object.entries(types),
    ...[ignore].flat().map((name) => [name, 'ignored'] as const),
  ];
  return {
    label: label === undefined ? undefined : exact(label),
    targets: [target].flat().map(exact),
    weight: weight === undefined ? undefined : exact(weight),
    types: new Map(given.map(([name, type]) => [exact(name), type])),
    decimal,
    dates,
  };
}

function surveyFor({ na, types = {} }: TableOptions): Survey {
  const categories = Object.keys(types).filter((name) => types[name] === 'category');
  const find = finderOf(categories);
  return new Survey(na, (name) =>
    categories.length > 0 && find(name) !== undefined ? 'category' : undefined,
  );
}

/** The layout of some tables together, by the options of the first. There must be one. */
export async function layoutOfTables(
  tables: Iterable<CheckedTable> | AsyncIterable<CheckedTable>,
  signal?: AbortSignal,
): Promise<Layout> {
  let begun: { first: CheckedTable; survey: Survey } | undefined;
  for await (const table of tables) {
    begun ??= { first: table, survey: surveyFor(table.options) };
    for await (const [batch] of inTurns(table.batches(), signal)) begun.survey.add(batch);
  }
  if (!begun) throw badData('the data must have at least one row');
  const [{ first }, { tallies }] = [begun, begun.survey];
  const rules = rulesOf(
    first,
    tallies.map(({ name }) => name),
  );
  const layout = inferLayout(tallies, rules, inCode, first.name);
  const { na } = first.options;
  return na ? { ...layout, reading: { na: [...na] } } : layout;
}
