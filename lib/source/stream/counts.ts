import { sumOf } from '../../data/arithmetic';
import { isLabel, type Label } from '../../data/labels';
import { badData, show } from '../../errors/failure';
import { limits } from '../../errors/limits';

/** A row's class, `null` if it is unlabelled, or `undefined` if its data has no classes. */
export type Stratum = Label | null | undefined;

/** What a pass has seen. */
export interface PassCounts {
  rows: number;
  /** Those of the rows that have weight. */
  counted: number;
  /** Those of the counted rows that are not unlabelled. */
  labelled: number;
  /** The sum of the weights in each stratum. */
  masses: Map<Stratum, number>;
  /** The weighted sum of each column, and then of each target. The first pass takes them if it is asked to. */
  sums?: Float64Array;
  layout?: string;
  columns?: string[];
}

/** The counts of no rows. */
export function noCounts(): PassCounts {
  return { rows: 0, counted: 0, labelled: 0, masses: new Map() };
}

/** Adds to a stratum's mass. A few more classes than a set can have points are as good as any number more. */
export function addMass({ masses }: PassCounts, stratum: Stratum, mass: number): void {
  const before = masses.get(stratum);
  if (before !== undefined || masses.size <= limits.size + 1)
    masses.set(stratum, (before ?? 0) + mass);
}

/** The classes that a pass has seen. */
export function classesIn({ masses }: PassCounts): Label[] {
  return [...masses.keys()].filter(isLabel);
}

/** The means of a pass's `columns`, and then of its targets over the rows that have them. */
export function meansOfPass(
  { sums, masses }: PassCounts,
  columns: number,
): Float64Array | undefined {
  const mass = sumOf(masses.values());
  return sums?.map((sum, j) => sum / (j < columns ? mass : (masses.get(undefined) ?? mass)));
}

/** Adds a chunk or a shard to some counts, unless it is laid out differently from those before it. */
export function addCounts(seen: PassCounts, next: PassCounts, name: string): void {
  const refuse = (found: string, earlier: string) => {
    return badData(`${name} has ${found}, but what came before it has ${earlier}`, TypeError);
  };
  const layout = (seen.layout ??= next.layout);
  if (layout && next.layout && next.layout !== layout) throw refuse(next.layout, layout);
  const columns = (seen.columns ??= next.columns) ?? [];
  for (const [j, column] of (next.columns ?? []).entries())
    if (column !== columns[j]) throw refuse(`${show(column)} as column ${j}`, show(columns[j]));
  seen.rows += next.rows;
  seen.counted += next.counted;
  seen.labelled += next.labelled;
  seen.sums = next.sums?.map((sum, j) => sum + (seen.sums?.[j] ?? 0)) ?? seen.sums;
  for (const [stratum, mass] of next.masses) addMass(seen, stratum, mass);
}
