import { type Command, InvalidArgumentError, Option } from 'commander';
import { configure } from '../api/configure';
import { PLAIN_NUMBER } from '../data/schema/cells/numbers';
import { COLUMN_TYPES, type ColumnType, type DateOrder } from '../data/schema/field';
import type { DeviceName } from '../device/addon';
import { checkDevice } from '../device/device';
import type { ReadOptions } from '../io/options';

/** A flag's value as a number. Its range is for the library to check. */
export function toNumber(text: string): number {
  if (!PLAIN_NUMBER.test(text)) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

/** A flag's value as a latent dimension: a number, or a word for the library to check. */
export function toWidth(text: string): number | string {
  return PLAIN_NUMBER.test(text) ? Number(text) : text;
}

/** A flag's value as numbers with commas between them. */
export function toNumbers(text: string): number[] {
  return text === '' ? [] : text.split(',').map((part) => toNumber(part.trim()));
}

// Commas separate names, unless a backslash comes first. The flag may be repeated.
function toColumns(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(/(?<!\\),/).map((name) => name.replaceAll('\\,', ','))];
}

function toTypes(text: string, earlier = {}): InputFlags['type'] {
  const [, name, given] = /^(.+)=(\w+)$/s.exec(text) ?? [];
  const type = COLUMN_TYPES.find((known) => known === given);
  if (type) return { ...earlier, [name]: type };
  throw new InvalidArgumentError(
    `It must be NAME=TYPE, with a type of ${COLUMN_TYPES.join(', ')}.`,
  );
}

/** What `addInputFlags` gives: the options of `readDataset`, with paths as text. */
export interface InputFlags extends Omit<ReadOptions, 'columns' | 'onNote' | 'signal'> {
  labelsFile?: string;
  targetsFile?: string;
  type?: Record<string, ColumnType>;
  dates?: DateOrder;
  strict?: boolean;
}

const COLUMNS = 'Columns (by name, or by position: 1 is the first and -1 the last):';

function inputOptions(): Option[] {
  const labels = ['label', 'labelsFile'];
  const columns = [
    new Option('--label <column>', 'the column of classes'),
    new Option('--target <columns>', 'the column or columns of continuous responses')
      .argParser(toColumns)
      .conflicts(labels),
    new Option('--labels-file <file>', 'a second file with a class for each row'),
    new Option('--targets-file <file>', 'a second file with responses for each row').conflicts(
      labels,
    ),
    new Option('--weight <column>', 'the column that says how much each row counts'),
    new Option('--ignore <columns>', 'columns to leave out, as in id,date').argParser(toColumns),
    new Option(
      '--one-hot <columns>',
      'text columns to turn into a column for each value',
    ).argParser(toColumns),
  ];
  const reading = [
    new Option('--missing <action>', 'drop incomplete rows, or fill them with means').choices([
      'drop',
      'mean',
    ]),
    new Option('--na <text>', 'a text that marks a missing value; may be repeated').argParser(
      (text, earlier: string[] | undefined) => [...(earlier ?? []), text],
    ),
    new Option('--header <line>', 'the line that has the column names').argParser(toNumber),
    new Option('--no-header', 'the file has no column names'),
    new Option('--delimiter <character>', 'what is between cells; also "tab" or "space"').argParser(
      (text) => text.replace(/^(tab|\\t)$/, '\t').replace(/^space$/, ' '),
    ),
    new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']),
    new Option('--orient <keys>', "what a JSON object's outer keys are").choices([
      'columns',
      'index',
    ]),
    new Option('--encoding <name>', 'the text encoding, such as windows-1251'),
    new Option('--dtype <type>', 'the precision in which rows are held').choices([
      'float32',
      'float64',
    ]),
  ];
  return [
    ...columns.map((option) => option.helpGroup(COLUMNS)),
    ...reading.map((option) => option.helpGroup('Reading (needed only when a message asks):')),
  ];
}

/** Adds the flags that say how to read a data file. A model's names say which columns are one-hot. */
export function addInputFlags(command: Command, withModel: boolean): Command {
  for (const option of inputOptions())
    if (!withModel || option.long !== '--one-hot') command.addOption(option);
  const loose = [
    new Option('--dates <order>', 'which comes first in a date such as 03/04/2026').choices([
      'day-first',
      'month-first',
    ]),
    ...(withModel
      ? []
      : [
          new Option('--type <name=type>', `${COLUMN_TYPES.join(', ')}; may be repeated`).argParser(
            toTypes,
          ),
        ]),
  ];
  const strict = new Option('--strict', 'refuse text, dates and gaps that no flag settles');
  for (const option of [...loose.map((flag) => flag.conflicts('strict')), strict])
    command.addOption(option.helpGroup('Types of columns:'));
  return command;
}

/** Those of some flags that have these names. */
export function pickFlags(flags: object, ...keys: string[]): Record<string, unknown> {
  return Object.fromEntries(Object.entries(flags).filter(([key]) => keys.includes(key)));
}

/** The options of `readDataset` among some flags. */
export function readOptionsOf(flags: InputFlags): ReadOptions {
  return pickFlags(flags, ...inputOptions().map((option) => option.attributeName()));
}

/** What `addRunFlags` gives. */
export interface RunFlags {
  json?: boolean;
  device?: DeviceName;
  threads?: number;
  memory?: number;
}

/** Adds the flags of every command that computes, and applies them before it runs. */
export function addRunFlags(command: Command): Command {
  return command
    .optionsGroup('Machine:')
    .option('--device <name>', 'cpu (the default), cuda or cuda:N', (text) =>
      checkDevice(text, 'device'),
    )
    .option('--threads <count>', 'by default, as many as there are cores', toNumber)
    .option('--memory <gigabytes>', "by default, three quarters of the machine's", toNumber)
    .hook('preAction', () => {
      const { threads, memory } = command.opts<RunFlags>();
      configure({ threads, memory: memory && memory > 0 ? memory * 1e9 : memory });
    });
}

/** The argument of a command that takes several files. */
export const FILES = [
  '<files...>',
  'the data, in one file or several, or - for standard input',
] as const;

/** The flag for smaller models. */
export function bitsOption(): Option {
  return new Option(
    '--bits <8|16|32>',
    'round the saved numbers, for a smaller file (by default, 32)',
  ).argParser(toNumber);
}
