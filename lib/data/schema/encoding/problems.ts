import { columnNameOf } from '../columns';
import type { Fault } from './encode';

/** Some cells of one column that a model could not use as they were. */
export interface Problem {
  column: string;
  /** A cell that is out of range is still used. Each of the other kinds is taken as a gap. */
  kind: 'absent' | 'unreadable' | 'new value' | 'out of range';
  rows: number[];
}

/** Gathers the faults of a table's cells, by the caller's own columns. */
export class Problems {
  /** For each row that has gaps, how many fields of each column it lacks. */
  readonly gaps = new Map<number, Map<string, number>>();
  readonly #rows = new Map<string, Omit<Problem, 'rows'> & { rows: Set<number> }>();

  /** Hears of a fault in the given row of the whole table. */
  add({ kind: fault, field, detail }: Fault, row: number): void {
    // A known value in another spelling is no problem.
    if (field.role || (fault === 'new value' && detail !== undefined)) return;
    const [column, kind] = [columnNameOf(field.name), fault === 'gap' ? 'absent' : fault] as const;
    this.#note(column, kind, row);
    // The fit has shown that an empty text is answered as well as any other.
    if (kind === 'out of range' || (field.type === 'text' && field.marked)) return;
    const lacking = this.gaps.get(row) ?? new Map<string, number>();
    this.gaps.set(row, lacking.set(column, (lacking.get(column) ?? 0) + 1));
  }

  /** Lists a cell as a new value, unless it is already listed as absent. */
  addNewValue(column: string, row: number): void {
    if (!this.#rows.get(`absent:${column}`)?.rows.has(row)) this.#note(column, 'new value', row);
  }

  #note(column: string, kind: Problem['kind'], row: number): void {
    const key = `${kind}:${column}`;
    const problem = this.#rows.get(key) ?? { column, kind, rows: new Set() };
    this.#rows.set(key, problem);
    problem.rows.add(row);
  }

  /** The problems of some of the rows, which ascend, by their places among those. */
  among(kept: ArrayLike<number>): Problems {
    const some = new Problems();
    const places = new Map(Array.from(kept, (row, place) => [row, place]));
    for (const [row, gaps] of this.gaps)
      if (places.has(row)) some.gaps.set(places.get(row) ?? 0, gaps);
    for (const [key, problem] of this.#rows) {
      const rows = new Set([...problem.rows].flatMap((row) => places.get(row) ?? []));
      if (rows.size > 0) some.#rows.set(key, { ...problem, rows });
    }
    return some;
  }

  /** The problems of several tables, of so many rows each, one after another. */
  static joined(parts: [problems: Problems, rows: number][]): Problems {
    const all = new Problems();
    let first = 0;
    for (const [part, rows] of parts) {
      for (const [key, problem] of part.#rows) {
        const merged = all.#rows.get(key) ?? { ...problem, rows: new Set() };
        for (const row of problem.rows) merged.rows.add(first + row);
        all.#rows.set(key, merged);
      }
      first += rows;
    }
    return all;
  }

  get list(): Problem[] {
    if (this.#rows.size === 0) return [];
    return Array.from(this.#rows.values(), ({ rows, ...problem }) => ({
      ...problem,
      rows: [...rows].sort((a, b) => a - b),
    }));
  }
}
