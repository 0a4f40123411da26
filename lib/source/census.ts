import { failure, show } from '../errors/failure';

/** What a pass has seen. */
export interface Census {
  rows: number;
  /** Those of the rows that have weight. */
  counted: number;
  layout?: string;
  columns?: string[];
}

/** Adds a chunk or a shard to a census, unless it is laid out differently from those before it. */
export function extend(census: Census, next: Census, name: string): void {
  const refuse = (own: string, earlier: string) =>
    failure(
      'ERR_BDC_DATA',
      `${name} has ${own}, but what came before it has ${earlier}`,
      TypeError,
    );
  const layout = (census.layout ??= next.layout);
  if (layout && next.layout && next.layout !== layout) throw refuse(next.layout, layout);
  const columns = (census.columns ??= next.columns) ?? [];
  for (const [j, own] of (next.columns ?? []).entries())
    if (own !== columns[j]) throw refuse(`${show(own)} as column ${j}`, show(columns[j]));
  census.rows += next.rows;
  census.counted += next.counted;
}
