import { Random } from '../data/random';
import { valuesOfRank } from '../data/select';
import { failure } from '../errors';
import { type Census, type Chunks, readPass } from './pass';
import { column, countOf, join, placesWhere, requireLayout, type Rows, take } from './rows';

/**
 * A uniform sample of a stream. Every row gets a random key, and the sample is the rows whose keys
 * are below a bar, so the samples of several streams merge into one of them all.
 */
export interface Sketch extends Census {
  sample?: Rows;
  keys: Float32Array;
  /** Infinite while the sample has every row. */
  bar: number;
}

/** Enough for stage 1, in at most about 64 MB. */
function capacityFor({ points }: Rows): number {
  return Math.min(Math.max(Math.floor(2 ** 24 / points.shape[1]), 1024), 2 ** 15);
}

type Part = { sample: Rows; keys: Float32Array };

// Lowers the bar until at most `most` rows are below it.
function thin(parts: readonly Part[], bar: number, most: number): Part & { bar: number } {
  const all = Float32Array.from(parts.flatMap(({ keys }) => Array.from(keys)));
  const lowered = all.length > most ? Math.min(bar, valuesOfRank(all, [most])[0]) : bar;
  const kept = parts.map(({ sample, keys }) =>
    take(
      sample,
      placesWhere(keys.length, (i) => keys[i] < lowered),
    ),
  );
  return { sample: join(kept), keys: all.filter((key) => key < lowered), bar: lowered };
}

/** Samples shard `index` of `shards`. Each keeps four times its even share, in case it is a large one. */
export async function sketchShard(
  source: Chunks,
  index: number,
  shards: number,
  { seed = 0, signal }: { seed?: number; signal?: AbortSignal },
): Promise<Sketch> {
  const random = new Random(seed, `sketch ${index}`);
  let parts: Part[] = [];
  let [bar, held, most] = [Infinity, 0, 0];
  const census = await readPass(source, signal, (run) => {
    const keys = new Float32Array(run.count).map(() => random.uniform());
    const sample = run.copy((i) => keys[i] < bar);
    if (countOf(sample) === 0) return;
    parts.push({ sample, keys: keys.filter((key) => key < bar) });
    held += countOf(sample);
    most = Math.max(Math.ceil(capacityFor(sample) * Math.min(4 / shards, 1)), 1024);
    if (held < 1.5 * most) return;
    const thinned = thin(parts, bar, most);
    [parts, bar, held] = [[thinned], thinned.bar, thinned.keys.length];
  });
  return {
    ...census,
    ...(parts.length > 0 ? thin(parts, bar, most) : { keys: new Float32Array(), bar }),
  };
}

/** One sample of all the shards, whose rows are numbered through them in order. */
export function mergeSketches(
  sketches: readonly Sketch[],
  names: readonly string[] = [],
): Sketch & { sample: Rows } {
  const parts: Part[] = [];
  const census: Census = { rows: 0 };
  for (const [i, { sample, keys, rows, layout, columns }] of sketches.entries()) {
    if (layout) census.layout = requireLayout(names[i] ?? `shard ${i}`, layout, census.layout);
    census.columns ??= columns;
    if (sample)
      parts.push({
        sample: { ...sample, indices: column(sample.indices.data.map((row) => row + census.rows)) },
        keys,
      });
    census.rows += rows;
  }
  if (parts.length === 0)
    throw failure('ERR_BDC_DATA', 'the data must have at least one row with weight', RangeError);
  const bar = sketches.reduce((least, sketch) => Math.min(least, sketch.bar), Infinity);
  return { ...census, ...thin(parts, bar, capacityFor(parts[0].sample)) };
}
