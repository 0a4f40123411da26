import type { Command } from 'commander';
import { sequence } from '../data/indices';
import type { LoadedData } from '../io/load';
import { addInputFlags, addRunFlags, type InputFlags, type RunFlags } from './flags';
import { inputPaths, openModel, type SavedModel } from './input';
import { checkPaths } from './paths';
import { type OutputFlags, outputPaths } from './results/output';

/** The flags of a command that applies a model to a file. */
export type ApplyFlags = InputFlags & RunFlags & OutputFlags;

/** Gives a command its model, its file and the flags for reading that. */
export function applying(
  command: Command,
  file = ['<file>', 'the data, or - for standard input'],
): Command {
  command
    .argument('<model>', 'a saved model')
    .argument(file[0], file[1])
    .option('--json', 'print the result as JSON');
  return addRunFlags(addInputFlags(command, true));
}

/** The flag for a table that otherwise goes to standard output. */
export const OUT_FLAG = [
  '--out <file>',
  'write .csv, .json, .parquet or .npy rather than print CSV',
] as const;

/** Checks a command's paths, and opens its model. `keys` are those of its later parts. */
export async function prepare(
  model: string,
  path: string | undefined,
  flags: ApplyFlags,
  keys: readonly string[],
): Promise<SavedModel> {
  await checkPaths([model, ...inputPaths(path, flags)], outputPaths(flags.out, keys));
  return openModel(model, flags).catch((error: unknown) => {
    if (error instanceof Error && path?.endsWith('.bdc'))
      error.message += `; the model comes first, as in ${path} ${model}`;
    throw error;
  });
}

/** Which row of the file each row of a result is for, if they may not be one for one. */
export function indicesOf(
  { rows, places }: LoadedData,
  { missing }: InputFlags,
): number[] | undefined {
  return missing === 'drop' || places
    ? Array.from(places ?? sequence(rows.points.shape[0]))
    : undefined;
}
