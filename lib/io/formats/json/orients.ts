import { foldName } from '../../../data/schema/field';
import { isObject } from '../../../errors/check';
import { counted } from '../../../errors/failure';
import type { FileContext } from '../../context';
import { parseJson } from './parse';
import { Splitter } from './splitter';

/** An object's keys, each with its value's text. `JSON.parse` would put keys that are numbers in order. */
export type Members = Map<string, string>;

/** A table that is held in memory. */
export interface HeldRecords {
  count: number;
  recordAt: (row: number) => unknown;
}

/** The members of an object, from the texts of its items. */
export function membersOf(items: string[]): Members {
  return new Map(
    items.map((item) => {
      const key = /^("(?:[^"\\]|\\.){0,65536}")\s*:\s*/.exec(item);
      if (!key) throw new SyntaxError('a field has no name');
      return [JSON.parse(key[1]) as string, item.slice(key[0].length)];
    }),
  );
}

const areWhole = (keys: string[]) => keys.every((key) => /^-?\d+$/.test(key));

const held = (records: unknown[]): HeldRecords => ({
  count: records.length,
  recordAt: (row) => records[row],
});

// {"columns": [...], "index": [...], "data": [[...], ...]}
function split(members: Members, context: FileContext): HeldRecords | undefined {
  const [names, rows] = ['columns', 'data'].map((key) => parseJson(members.get(key) ?? 'null'));
  if (!Array.isArray(names) || !Array.isArray(rows) || !rows.every(Array.isArray)) return undefined;
  const keys = names.map(String);
  if (new Set(keys).size < keys.length) throw context.error('two of its columns have one name');
  const odd = rows.findIndex(({ length }) => length !== keys.length);
  if (odd >= 0) {
    const found = counted(rows[odd].length, 'cell');
    throw context.error(`row ${odd + 1} has ${found} where the table has ${keys.length}`);
  }
  return {
    count: rows.length,
    recordAt: (row) => new Map<string, unknown>(keys.map((key, j) => [key, rows[row][j]])),
  };
}

// {"schema": {...}, "data": [{...}, ...]}, where the schema's key is the index.
function table(members: Members): HeldRecords | undefined {
  const data = members.get('data') ?? '';
  if (!/^\[\s*\{/.test(data)) return undefined;
  const records = parseJson(data) as unknown[];
  const schema = parseJson(members.get('schema') ?? 'null');
  if (isObject(schema) && JSON.stringify(schema.primaryKey) === '["index"]')
    for (const record of records) if (isObject(record)) delete record.index;
  return held(records);
}

const areOfOneType = (values: unknown[]) =>
  new Set(values.filter((value) => value !== null).map((value) => typeof value)).size < 2;

type Group = Record<string, unknown>;

// A column's values are of one type, its name may have been asked for, and rows are often numbered.
// Failing all those, the outer keys are columns, as pandas has them by default.
function areColumns(
  outer: string[],
  inner: string[],
  groups: Group[],
  context: FileContext,
): boolean {
  const { wanted, options } = context;
  if (options.orient) return options.orient === 'columns';
  const asked = new Set(wanted.filter((name) => !areWhole([name])));
  const signs = [
    [
      groups.every((group) => areOfOneType(Object.values(group))),
      inner.every((key) => areOfOneType(groups.map((group) => group[key]))),
    ],
    [outer, inner].map((keys) => keys.some((key) => asked.has(foldName(key)))),
    [
      areWhole(inner) && inner.length >= outer.length,
      areWhole(outer) && !areWhole(inner) && outer.length >= inner.length,
    ],
  ];
  const told = signs.find(([forOuter, forInner]) => forOuter !== forInner);
  if (told) return told[0];
  const advice = `if it is the other way up, use ${context.spell('orient', 'index')}`;
  context.note(`its outer keys are read as columns, and its inner keys as rows; ${advice}`);
  return true;
}

// {column: {row: value}}, or with orient 'index', {row: {column: value}}.
function nested(members: Members, context: FileContext): HeldRecords | undefined {
  const texts = [...members.values()];
  if (texts.length === 0 || !texts.every((text) => text.startsWith('{'))) return undefined;
  const outer = [...members.keys()];
  const groups = texts.map((text) => parseJson(text) as Group);
  const inner = [...membersOf(new Splitter().itemsIn(texts[0])).keys()];
  const isAlike = (group: object) =>
    Object.keys(group).length === inner.length && inner.every((key) => Object.hasOwn(group, key));
  if (!context.options.orient && !areWhole(inner) && (inner.length < 2 || !groups.every(isAlike)))
    return areWhole(outer) ? held(groups) : undefined;
  if (!areColumns(outer, inner, groups, context)) return held(groups);

  const rows = new Set(inner);
  for (const group of groups) for (const key of Object.keys(group)) rows.add(key);
  const keys = [...rows];
  return {
    count: keys.length,
    recordAt: (row) => new Map(outer.map((name, j) => [name, groups[j][keys[row]]])),
  };
}

// {column: [value, ...]}. It could be one row of vectors, and is if a model asks for their items.
function lists(members: Members, context: FileContext): HeldRecords | undefined {
  if (members.size < 2 || [...members.values()].some((text) => !text.startsWith('[')))
    return undefined;
  const columns = Array.from(
    members,
    ([name, text]) => [name, parseJson(text) as unknown[]] as const,
  );
  const [[first, { length }]] = columns;
  const asked = context.options.fields?.map(({ name }) => name) ?? context.options.columns;
  if (
    columns.some(([, cells]) => cells.length !== length) ||
    length === 0 ||
    asked?.includes(`${first}[0]`)
  )
    return undefined;
  return {
    count: length,
    recordAt: (row) => new Map(columns.map(([name, cells]) => [name, cells[row]])),
  };
}

/** The records of an object that is laid out as by pandas' `to_json`, if it is. */
export function recordsOfObject(members: Members, context: FileContext): HeldRecords | undefined {
  const isSplit = members.has('columns') && members.has('data');
  return (
    (isSplit ? split(members, context) : undefined) ??
    table(members) ??
    nested(members, context) ??
    lists(members, context)
  );
}
