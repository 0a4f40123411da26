import { mapInTurns } from '../../../device/event-loop';
import type { Floats } from '../../../device/tensor';
import type { ColumnBatch } from '../batch';
import type { ColumnType } from '../field';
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
    return [...this.#tallies.keys()].map((name) => this.tallyOf(name));
  }

  /** One column's tally. */
  tallyOf(name: string): Tally {
    return settled(this.#tallyOf(name), this.typeOf(name) === 'category');
  }

  /** Counts a batch, and gives its columns' tallies so far. If it is all finite numbers, `block` may have them row after row. */
  async add({ rows, names, column }: ColumnBatch, block?: Floats): Promise<Tally[]> {
    const types = names.map(this.typeOf);
    const isBlock = block && !this.na && !types.includes('category');
    const tallies = await mapInTurns(names, (name, j) => {
      const tally = this.#tallyOf(name);
      if (!isBlock && types[j] !== 'ignored')
        addCells(tally, column(j), this.na, types[j] === 'category');
      return tally;
    });
    if (isBlock) addBlock(tallies, block);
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
