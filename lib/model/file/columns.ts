import { sumOf } from '../../data/arithmetic';
import type { Derived, Field, Layout } from '../../data/schema/field';
import { columnsIn } from '../../data/schema/layout';
import { checkLayout, savedForm } from '../../data/schema/saved';
import { listOf, optional, record, text, whole } from '../../errors/check';
import { limits } from '../../errors/limits';
import type { Archive } from './archive';
import { corrupt } from './safetensors';

/** What a file has for the names of its columns, if they are those that its layout gives. */
const AS_LAYOUT = 'layout';

const checkRuns = optional(
  listOf(record({ field: whole(0, limits.columns), items: whole(1, limits.columns) })),
);

const itemOf = (first: Field, index: number): Field => ({
  ...first,
  name: `${first.vector ?? ''}[${index}]`,
});

/**
 * Adds a model's layout and the names of its columns to an archive. A vector's items would take far
 * more room than the model, so those that differ only in range from its first are saved as just that.
 */
export function storeColumns(archive: Archive, layout?: Layout, columns?: readonly string[]): void {
  const named = layout && columnsIn(layout);
  archive.putValue(
    'columns',
    columns?.every((name, j) => name === named?.[j]) ? AS_LAYOUT : columns,
  );
  if (!layout) return;
  const fields: Field[] = [];
  const runs: { field: number; items: number }[] = [];
  const ranges: number[] = [];
  for (const field of layout.fields) {
    const [first, last] = [fields.at(-1), runs.at(-1)];
    const run = last?.field === fields.length - 1 ? last : { field: fields.length - 1, items: 0 };
    const like = first?.vector !== undefined &&
      field.range && { ...itemOf(first, run.items + 1), range: field.range };
    if (like && JSON.stringify(like) === JSON.stringify(field)) {
      if (run.items++ === 0) runs.push(run);
      ranges.push(...like.range);
    } else fields.push(field);
  }
  archive.putValue('layout', savedForm({ ...layout, fields }));
  if (runs.length === 0) return;
  archive.putValue('layout.runs', runs);
  const spanAt = (item: number) => ranges[3 * item + 2] - ranges[3 * item];
  archive.putRounded(
    'layout.ranges',
    { data: Float64Array.from(ranges), shape: [ranges.length / 3, 3] },
    (item) => 4 * spanAt(item),
  );
}

function withRuns(archive: Archive, layout: Layout): Layout {
  const runs = new Map(
    archive.value('layout.runs', checkRuns)?.map(({ field, items }) => [field, items]),
  );
  if (runs.size === 0) return layout;
  const { data } = archive.matrix('layout.ranges', Float64Array, sumOf([...runs.values()]), 3);
  let end = 0;
  const fields = layout.fields.flatMap((first, place) => [
    first,
    ...Array.from({ length: runs.get(place) ?? 0 }, (_, i) => ({
      ...itemOf(first, i + 1),
      range: Array.from(data.subarray(end, (end += 3))),
    })),
  ]);
  return { ...layout, fields };
}

/** What `storeColumns` added, for rows of so many numbers. */
export function restoreColumns(
  archive: Archive,
  width: number,
): { layout?: Layout; columns?: string[] } {
  const saved = archive.value('layout', optional(checkLayout));
  const layout = saved && withRuns(archive, saved);
  const named = layout && columnsIn(layout);
  const isSound = (derived: Derived) => layout?.fields.some(({ name }) => name === derived.from);
  if (layout && (named?.length !== width || layout.derived?.every(isSound) === false))
    throw corrupt('its columns disagree');
  const checkNames = optional(listOf(text, width, width));
  return {
    layout,
    columns: archive.value('columns', (value, name) =>
      value === AS_LAYOUT && named ? named : checkNames(value, name),
    ),
  };
}
