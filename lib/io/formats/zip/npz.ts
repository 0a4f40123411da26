import { sumBy } from '../../../data/arithmetic';
import { foldName } from '../../../data/schema/field';
import { counted, listed, show } from '../../../errors/failure';
import { type FileContext, skipIfEmpty } from '../../context';
import type { ArrayTable } from '../array';
import { openNpy } from '../npy';
import { inStep, type RawBatch, type RawTable } from '../raw-table';
import type { ZipArchive } from './archive';

/** Each is an open file. */
const MOST_ARRAYS = 256;

interface NamedArray {
  name: string;
  table: ArrayTable;
}

async function arraysIn(archive: ZipArchive): Promise<NamedArray[]> {
  const { context, names } = archive;
  context.limit('the number of arrays', names.length, MOST_ARRAYS);
  const arrays: NamedArray[] = [];
  for (const name of names) {
    const file = await archive.unpack(name, context.inside(name));
    try {
      arrays.push({ name: name.replace(/\.npy$/, ''), table: await openNpy(file) });
    } catch (error) {
      skipIfEmpty(error, { parts: Infinity, options: context.options });
    }
  }
  return arrays;
}

// The part of a data set that an array's name speaks of, as x_train and testImages do.
function splitOf({ name }: NamedArray): string | undefined {
  const words = name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase();
  return /(?<![a-z])[xy]?(train|test|val|dev)(ing|id|idation)?[xy]?(?![a-z])/.exec(words)?.[1];
}

// Where a training set and a test set are saved together, the response or a model's columns say which is meant.
function ofOneSplit(
  arrays: NamedArray[],
  chosen: NamedArray | undefined,
  context: FileContext,
): NamedArray[] {
  const isNamed = ({ name }: NamedArray) =>
    context.wanted.some((wanted) => wanted.split('[')[0] === foldName(name));
  const split = chosen && splitOf(chosen);
  const others = arrays.filter((array) => (splitOf(array) ?? split) !== split && !isNamed(array));
  const names = listed(others.map(({ name }) => name));
  if (split && others.length > 0)
    context.note(`left out ${names}, of another split than ${show(chosen.name)}`);
  else if (new Set(others.map(splitOf)).size > 1)
    context.note(
      `${names} seem to be of different splits, but are read side by side; name a label or target to read just its split`,
    );
  return split ? arrays.filter((array) => !others.includes(array)) : arrays;
}

function equallyLong(
  arrays: NamedArray[],
  chosen: NamedArray | undefined,
  context: FileContext,
): NamedArray[] {
  const { rows } = (chosen ?? arrays[0]).table;
  const others = arrays.filter(({ table }) => table.rows !== rows);
  const lengths = (some: NamedArray[]) =>
    some.map(({ name, table }) => `${show(name)} has ${counted(table.rows, 'row')}`).join(', ');
  if (others.length === 0) return arrays;
  if (!chosen) {
    const advice = 'name one as the label or target, to read those that are as long as it';
    throw context.error(`its arrays differ in length: ${lengths(arrays.slice(0, 6))}; ${advice}`);
  }
  context.note(`left out arrays of another length: ${lengths(others.slice(0, 6))}`);
  return arrays.filter(({ table }) => table.rows === rows);
}

async function* sideBySide(tables: RawTable[]): AsyncGenerator<RawBatch> {
  const places = tables.flatMap(({ width }, part) =>
    Array.from({ length: width }, (_, j) => [part, j]),
  );
  for await (const parts of inStep(tables.map((table) => table.batches()))) {
    const [{ rows, at }] = parts;
    yield { rows, at, column: (place) => parts[places[place][0]].column(places[place][1]) };
  }
}

/** Opens NumPy's NPZ. Its arrays stand side by side: a list `y` as `y`, and a matrix `x` as `x[0]`, `x[1]`, … */
export async function openNpz(archive: ZipArchive): Promise<RawTable> {
  const { context } = archive;
  if (['format', 'shape', 'data'].every((name) => archive.names.includes(`${name}.npy`))) {
    const advice = 'save it as LIBSVM, or as a dense array';
    throw context.error(`it holds a sparse matrix of SciPy's; ${advice}`, 'ERR_BDC_FILE_KIND');
  }
  const all = await arraysIn(archive);
  if (all.length === 0) throw context.empty();
  const { label, target } = context.options;
  const chosen = all.find(({ name }) => foldName(name) === foldName(String(label ?? target?.[0])));
  const arrays = ofOneSplit(equallyLong(all, chosen, context), chosen, context);
  const tables = arrays.map(({ table }) => table);
  const width = sumBy(tables, (table) => table.width);
  context.limitColumns(width);
  const names = arrays.flatMap(({ name, table }) =>
    table.rowShape?.length === 0
      ? name
      : Array.from({ length: table.width }, (_, j) => `${name}[${j}]`),
  );
  const rowShape = tables.length === 1 ? tables[0].rowShape : undefined;
  return { context, width, names, unit: 'row', rowShape, batches: () => sideBySide(tables) };
}
