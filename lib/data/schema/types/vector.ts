import { greatestOf } from '../../arithmetic';
import type { Field } from '../field';
import type { Item } from '../nested';
import { ASKED } from '../survey/rules';

/** The list that a name such as `v[3]` is an item of. */
export function listOfItem(name: string): string | undefined {
  return name.endsWith(']') ? /^(.+)\[\d+\]$/s.exec(name)?.[1] : undefined;
}

/** The fields of each list, by its name. A model of any age knows them by their names alone. */
export function listsIn(fields: readonly Field[]): Map<string, Field[]> {
  const lists = new Map<string, Field[]>();
  for (const field of fields) {
    const list = listOfItem(field.name);
    if (list === undefined) continue;
    if (!lists.has(list)) lists.set(list, []);
    lists.get(list)?.push(field);
  }
  return lists;
}

/** Where each field that is an item lies in its list, by the field's name. */
export function itemsIn(fields: readonly Field[]): Map<string, Item> {
  const items = new Map<string, Item>();
  for (const [list, members] of listsIn(fields)) {
    const places = members.map(({ name }) => parseInt(name.slice(list.length + 1)));
    const length = 1 + greatestOf(places);
    for (const [i, { name }] of members.entries())
      items.set(name, { list, index: places[i], length });
  }
  return items;
}

/** Marks the items of each list that is all numbers as a vector's. Those that the caller gave a type have their own scales. */
export function withVectors(fields: Field[]): Field[] {
  const vectors = new Map<Field, string>();
  for (const [list, items] of listsIn(fields.filter(({ role }) => !role))) {
    const used = items.filter(({ type }) => type !== 'ignored');
    if (used.every(({ type }) => type === 'number' || type === 'integer'))
      for (const field of used) vectors.set(field, list);
  }
  return fields.map((field) =>
    vectors.has(field)
      ? { ...field, vector: vectors.get(field), ...(field.reason === ASKED && { apart: true }) }
      : field,
  );
}
