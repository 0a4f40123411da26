import { isLabel, type Label } from '../data/labels';
import { badData, show } from '../errors/failure';
import { limits } from '../errors/limits';

/** What a pass has seen. */
export interface Census {
  rows: number;
  /** Those of the rows that have weight. */
  counted: number;
  /** Those of the counted rows that are not unlabelled, and their classes. */
  labelled: number;
  classes: Set<Label>;
  layout?: string;
  columns?: string[];
}

/** The census of no rows. */
export function emptyCensus(): Census {
  return { rows: 0, counted: 0, labelled: 0, classes: new Set() };
}

/** Counts a class. One more than a set can have points is as good as any number more. */
export function addClass({ classes }: Census, label: unknown): void {
  if (isLabel(label) && classes.size <= limits.size) classes.add(label);
}

/** Adds a chunk or a shard to a census, unless it is laid out differently from those before it. */
export function extend(census: Census, next: Census, name: string): void {
  const refuse = (own: string, earlier: string) => {
    return badData(`${name} has ${own}, but what came before it has ${earlier}`, TypeError);
  };
  const layout = (census.layout ??= next.layout);
  if (layout && next.layout && next.layout !== layout) throw refuse(next.layout, layout);
  const columns = (census.columns ??= next.columns) ?? [];
  for (const [j, own] of (next.columns ?? []).entries())
    if (own !== columns[j]) throw refuse(`${show(own)} as column ${j}`, show(columns[j]));
  census.rows += next.rows;
  census.counted += next.counted;
  census.labelled += next.labelled;
  for (const label of next.classes) addClass(census, label);
}
