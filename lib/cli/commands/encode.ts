import type { Command } from 'commander';
import { numbered } from '../../data/schema/field';
import { listed } from '../../errors/failure';
import { type ApplyFlags, applying, indicesOf, OUT_FLAG, prepare } from '../apply';
import { columnsOf, compressionOf, readData } from '../input';
import { fieldsFarOutside, numbersPart, recordsPart } from '../results/decoded';
import { deliver, isNpy } from '../results/output';
import { latentPart, RESPONSE_KEYS, responseParts } from '../results/parts';
import { note } from '../terminal';

async function encode(model: string, path: string, flags: ApplyFlags): Promise<void> {
  const { autoencoder } = await prepare(model, path, flags, RESPONSE_KEYS);
  const contents = await readData(path, flags, columnsOf(autoencoder));
  const { points, ...responses } = contents.rows;
  const others = responseParts({ ...responses, indices: indicesOf(contents, flags) }, contents);
  await deliver([latentPart(await autoencoder.encode(points)), ...others], flags);
}

async function decode(model: string, path: string | undefined, flags: ApplyFlags): Promise<void> {
  const saved = await prepare(model, path, flags, RESPONSE_KEYS);
  const { autoencoder } = saved;
  const { dimensions } = autoencoder.settings;
  const latent = { width: dimensions, names: numbered('z', dimensions) };
  const contents = path === undefined ? undefined : await readData(path, flags, latent);
  const set = contents
    ? { ...contents.rows, indices: indicesOf(contents, flags) }
    : compressionOf(saved, model);
  const { layout } = saved.compression ?? autoencoder;
  const { dtype, out } = flags;

  const weights = set.weights ?? new Float64Array(set.points.shape[0]).fill(1);
  const others = responseParts(set, contents);
  if (layout.plain || isNpy(out)) {
    const numbers = await autoencoder.decode(set.points, { dtype });
    return deliver([numbersPart(layout, numbers, autoencoder.columns), ...others], flags);
  }
  const numbers = await autoencoder.decode(set.points, { dtype: 'float64' });
  const far = fieldsFarOutside(layout, numbers);
  if (far.length > 0)
    note(
      `values of ${listed(far)} lie far outside the model's ranges, and are brought within them; an .npy output keeps them`,
    );
  await deliver([await recordsPart(layout, numbers, weights), ...others], flags);
}

/** Adds `bdc encode`. */
export function addEncode(program: Command): void {
  const command = program
    .command('encode')
    .summary("map a file's rows to a model's latent space")
    .description(
      "Maps a file's rows to a model's latent space, matching columns by name. A label, target or weight that the flags name is carried along.",
    )
    .option(...OUT_FLAG);
  applying(command).action(encode);
}

/** Adds `bdc decode`. */
export function addDecode(program: Command): void {
  const command = program
    .command('decode')
    .summary("map latent points back to the data's columns")
    .description(
      "Maps latent points, in columns z1, z2 and so on, back to the data's columns and units. A label, target or weight that the flags name is carried along.",
    )
    .option(...OUT_FLAG);
  applying(command, [
    '[file]',
    "the points, or - for standard input; by default, the model's own set",
  ]).action(decode);
}
