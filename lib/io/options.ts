import { encodingExists } from 'iconv-lite';
import type { FileHandle } from 'node:fs/promises';
import { Problems } from '../data/schema/encoding/problems';
import type { ColumnType, DateOrder, Layout } from '../data/schema/field';
import { checkGapMarks } from '../data/schema/records';
import { checkSignal } from '../device/abort';
import type { DType } from '../device/tensor';
import { type Check, fields, listener, listOf, oneOf, text, whole } from '../errors/check';
import { badArgument, invalid, outOfRange } from '../errors/failure';
import { limits } from '../errors/limits';
import type { Path } from '../model/file/saveable';

/** A file's path, or a stream of its bytes. */
export type FileSource = Path | AsyncIterable<Uint8Array>;

/** A column's name, in any letter case, or its position: 1 is the first and -1 the last. */
export type Column = string | number;

/** The options of `readDataset`. */
export interface ReadOptions<Type extends DType = DType> {
  /** The column of classes. */
  label?: Column;
  /** The column or columns of continuous responses. */
  target?: Column | readonly Column[];
  /** The column that says how much each row counts. */
  weight?: Column;
  /** A second file with a class for each row. `label` then picks one of its columns. */
  labelsFile?: FileSource;
  /** A second file with responses for each row. `target` then picks among its columns. */
  targetsFile?: FileSource;
  /** Columns to leave out. */
  ignore?: Column | readonly Column[];
  /** Columns to replace with one of zeros and ones for each value, named `column=value`. */
  oneHot?: Column | readonly Column[];
  /** A model's `columns`: exactly these are read, in this order, one-hot ones included. */
  columns?: readonly string[];
  /** Whether to drop incomplete rows or fill them with the columns' means. By default, they are errors. */
  missing?: 'drop' | 'mean';
  /** More texts that mark a missing value. */
  na?: readonly (string | number)[];
  /** The line, from 1, of a CSV file's column names, or `false` if it has none. Found by default. */
  header?: number | false;
  /** The character between a CSV file's cells. Found by default. */
  delimiter?: string;
  /** The decimal mark. Found by default. */
  decimal?: '.' | ',';
  /** Whether the outer keys of a JSON object of objects are `'columns'`, or name the rows (`'index'`). Found by default. */
  orient?: 'columns' | 'index';
  /** A text file's encoding. By default, UTF-8, UTF-16 and Windows-1252 are told apart. */
  encoding?: string;
  /** The type of `points`: `'float32'` by default. */
  dtype?: Type;
  /** Told of all that is left out, filled in or retyped. By default, `process.emitWarning`. */
  onNote?: (note: string) => void;
  signal?: AbortSignal;
}

/** The options of `readChunks`. */
export interface ChunkOptions<Type extends DType = DType> extends ReadOptions<Type> {
  /** The rows in each chunk but the last. By default, as many as hold about a million numbers. */
  chunkRows?: number;
}

/** A `FileSource`. */
export const checkSource: Check<FileSource> = (value, name) => {
  const stream = typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
  if (stream || value instanceof URL || (typeof value === 'string' && value !== ''))
    return value as FileSource;
  throw invalid(name, "a file's path or a stream", value);
};

const column: Check<Column> = (value, name) => {
  if (typeof value === 'string' || Number.isInteger(value)) return value as Column;
  throw invalid(name, "a column's name or position", value);
};

const columnList: Check<Column[]> = (value, name) =>
  Array.isArray(value) ? listOf(column)(value, name) : [column(value, name)];

function textThat(expected: string, passes: (value: string) => boolean): Check<string> {
  return (value, name) => {
    if (!passes(text(value, name))) throw outOfRange(name, expected, value);
    return value as string;
  };
}

const checks = {
  label: column,
  target: columnList,
  weight: column,
  labelsFile: checkSource,
  targetsFile: checkSource,
  ignore: columnList,
  oneHot: columnList,
  columns: listOf(text, 1, limits.columns),
  missing: oneOf('drop', 'mean'),
  na: checkGapMarks,
  header: (value: unknown, name: string) => (value === false ? value : whole(1, 1e6)(value, name)),
  delimiter: textThat('one character, not a quote', (value) => /^[^"\r\n]$/.test(value)),
  decimal: oneOf('.', ','),
  orient: oneOf('columns', 'index'),
  encoding: textThat("an encoding's name, such as 'windows-1251'", encodingExists),
  dtype: oneOf('float32', 'float64'),
  onNote: listener as Check<(note: string) => void>,
  signal: checkSignal,
};

const checkChunked = fields({ ...checks, chunkRows: whole(1, limits.rows) });

/** The command's own option: to keep rows that lack a response. */
export interface UnlabelledOption {
  unlabelled?: boolean;
}

/** Options that have passed `checkReadOptions`, with those that only the library itself sets. */
export interface CheckedOptions extends ReturnType<typeof checkChunked>, UnlabelledOption {
  /** For a second file, which has a header of its own: the first's `header`. */
  headerIfInDoubt?: number | false;
  /** For a table's layout: the types of some columns, and the order of dates. */
  types?: Record<string, ColumnType>;
  dates?: DateOrder;
  /** Whether the file is read as a table, for which a doubt is settled with a note, and not refused. */
  asTable?: boolean;
  /** Whether each batch is done with before the next is read, and so may lend it its memory. */
  transient?: boolean;
  /** The columns of its layout, if that is settled. Records may lack those that are `optional`. */
  fields?: { name: string; optional?: boolean }[];
  /** Hears how many of the file's stored bytes a pass has read. */
  onPosition?: (bytes: number) => void;
  /** Keeps the copies of streams and pipes, so that they can be opened again. They last as long as the process. */
  copies?: Map<FileSource, FileHandle>;
}

/** How to read a file. It is plain data, apart from some of the options. */
export interface ReadSettings {
  options: CheckedOptions;
  /** Whether messages should speak of the command's flags. */
  flags?: boolean;
  /** How many files there are. One of several may well have no rows. */
  parts?: number;
  /** Has a survey of every cell settle the layout: a plain one, a table's, or a plain one if the cells allow it. */
  survey?: 'numbers' | 'table' | 'either';
  /** Whether a table may get derived columns, if it has a response, or else gets those of a monitor. */
  derives?: boolean | 'signs';
  /** The layout, if it is settled, and whether a survey of these very files did that. */
  layout?: Layout;
  surveyed?: boolean;
  /** Whether a plain layout may fill gaps, and read money and the like, as a table's does. */
  lenient?: boolean;
  /** What fills the gaps of a plain layout's numbers, in place of the file's own means. */
  means?: Float64Array;
  /** Reads this layout's responses, if the options name none and the file has them. */
  scoredBy?: Layout;
  /** Hears of the faults of the cells that are read for a model, by their rows in the file. An unreadable one is then a gap. */
  problems?: Problems;
}

/** `ReadOptions`, or with `chunked`, `ChunkOptions`. */
export function checkReadOptions(given: unknown, chunked = false): CheckedOptions {
  const options: CheckedOptions = (chunked ? checkChunked : fields(checks))(given, 'options');
  const labelled = (options.label ?? options.labelsFile) !== undefined;
  if (labelled && (options.target?.length || options.targetsFile)) {
    throw badArgument('a data set may have labels or targets, not both');
  }
  return options;
}

/** Options for a monitor's reference. Live rows seldom have their responses, so those are not watched. */
export function withResponsesIgnored<
  Given extends Pick<ReadOptions, 'label' | 'target' | 'ignore'>,
>(given: Given) {
  const { label, target, ignore, ...others } = given;
  const aside = [label, target, ignore].flat().filter((name) => name !== undefined);
  return { ...others, ignore: aside.length > 0 ? aside : undefined };
}
