import { suggest } from '../../errors/check';
import { badArgument, show } from '../../errors/failure';
import { foldName, type Layout } from './field';
import { type Doubt, inferLayout } from './infer';
import { forEachRow, type Records } from './records';
import { addCell, emptyTally, type Tally } from './tally';

/** Remedies as a caller would write them in code. */
export function inCode(remedies: Doubt['remedy'][]): string {
  const ignored = remedies.filter(([option]) => option === 'ignore').map(([, name]) => show(name));
  return [
    ...remedies
      .filter(([option]) => option !== 'ignore')
      .map(([option, value]) => `${option}: ${show(value)}`),
    ...(ignored.length > 0 ? [`ignore: [${ignored.join(', ')}]`] : []),
  ].join(', ');
}

/** Finds a column by its name, in another letter case if need be. */
export function finderOf(names: Iterable<string>): (name: string) => string | undefined {
  const exact = new Set(names);
  let loose: Map<string, string> | undefined;
  return (name) =>
    exact.has(name)
      ? name
      : (loose ??= new Map([...exact].map((own) => [foldName(own), own]))).get(foldName(name));
}

/** What looks at every cell of a table, which may come in parts, and then says how to take its columns. */
export class Survey {
  readonly #tallies = new Map<string, Tally>();
  #first?: Records;
  #rows = 0;

  async add(table: Records, signal?: AbortSignal): Promise<void> {
    const { options } = (this.#first ??= table);
    const categories = Object.entries(options.types ?? {}).flatMap(([name, type]) =>
      type === 'category' ? foldName(name) : [],
    );
    for (const name of await table.names()) {
      // A column that first appears here was empty until now.
      if (!this.#tallies.has(name))
        this.#tallies.set(name, { ...emptyTally(name), rows: this.#rows, empty: this.#rows });
    }
    const columns = [...this.#tallies].map(([name, tally]) => ({
      tally,
      cell: table.cells(name),
      category: categories.includes(foldName(name)),
    }));
    const visit = (row: number) => {
      for (const { tally, cell, category } of columns)
        addCell(tally, cell(row), options.na, category);
    };
    await forEachRow(table.rows, columns.length, visit, signal);
    this.#rows += table.rows;
  }

  layout(): Layout {
    const { name: where = 'data', options = {} }: Partial<Records> = this.#first ?? {};
    const all = [...this.#tallies.keys()];
    const find = finderOf(all);
    const exact = (name: string) => {
      const found = find(name);
      if (found !== undefined) return found;
      throw badArgument(
        `${where} has no column ${show(name)}; ${suggest(name, all.slice(0, 50))}`,
        RangeError,
      );
    };
    const { label, target = [], weight, ignore = [], types = {}, na, decimal, dates } = options;
    const given = [
      ...Object.entries(types),
      ...[ignore].flat().map((name) => [name, 'ignored'] as const),
    ];
    const rules = {
      label: label === undefined ? undefined : exact(label),
      targets: [target].flat().map(exact),
      weight: weight === undefined ? undefined : exact(weight),
      types: new Map(given.map(([name, type]) => [exact(name), type])),
      decimal,
      dates,
    };
    const layout = inferLayout([...this.#tallies.values()], rules, inCode, where);
    return na ? { ...layout, reading: { na: [...na] } } : layout;
  }
}
