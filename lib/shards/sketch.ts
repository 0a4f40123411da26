import { Random } from '../data/random';
import { valuesOfRank } from '../data/select';
import { failure } from '../errors';
import { type Census, extend } from './census';
import { type Chunks, readPass } from './pass';
import { column, countOf, join, placesWhere, type Rows, take } from './rows';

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

const LEAST_SAMPLE = 1024;

/** Enough for stage 1, in at most about 64 MB. */
function capacityFor({ points }: Rows): number {
  return Math.min(Math.max(Math.floor(2 ** 24 / points.shape[1]), LEAST_SAMPLE), 2 ** 15);
}

/** A sketch of several shards, whose rows are numbered through them in order. */
export interface Pooled extends Sketch {
  sample: Rows;
  /** The rows in each shard. */
  counts: number[];
}

/** The rows with the lowest keys, at most `share` of the capacity but no fewer than the least. */
class Reservoir {
  bar = Infinity;
  #parts: { sample: Rows; keys: Float32Array }[] = [];
  #held = 0;
  #most = 0;

  constructor(private readonly share = 1) {}

  add(sample: Rows, keys: Float32Array): void {
    this.#parts.push({ sample, keys });
    this.#held += keys.length;
    this.#most = Math.max(Math.ceil(capacityFor(sample) * this.share), LEAST_SAMPLE);
    if (this.#held >= 1.5 * this.#most) this.thin();
  }

  /** Lowers the bar until few enough rows are below it, and gives those. */
  thin(): Pick<Sketch, 'sample' | 'keys' | 'bar'> {
    const all = Float32Array.from(this.#parts.flatMap(({ keys }) => Array.from(keys)));
    if (all.length > this.#most) this.bar = Math.min(this.bar, valuesOfRank(all, [this.#most])[0]);
    const { bar } = this;
    if (this.#parts.length === 0) return { keys: all, bar };
    const kept = this.#parts.map(({ sample, keys }) =>
      take(
        sample,
        placesWhere(keys.length, (i) => keys[i] < bar),
      ),
    );
    const part = { sample: join(kept), keys: all.filter((key) => key < bar) };
    [this.#parts, this.#held] = [[part], part.keys.length];
    return { ...part, bar };
  }
}

/** Samples shard `index` of `shards`. Each keeps four times its even share, in case it is a large one. */
export async function sketchShard(
  source: Chunks,
  index: number,
  shards: number,
  { seed = 0, signal }: { seed?: number; signal?: AbortSignal },
): Promise<Sketch> {
  const random = new Random(seed, `sketch ${index}`);
  const reservoir = new Reservoir(Math.min(4 / shards, 1));
  const census = await readPass(source, signal, (run) => {
    const { bar } = reservoir;
    const keys = new Float32Array(run.count).map(() => random.uniform());
    const sample = run.copy((i) => keys[i] < bar);
    if (countOf(sample) === 0) return;
    reservoir.add(
      sample,
      keys.filter((key) => key < bar),
    );
  });
  return { ...census, ...reservoir.thin() };
}

/** Merges the sketches of shards as they come, in order, holding little more than one sample. */
export class Pool {
  readonly #census: Census = { rows: 0, counted: 0 };
  readonly #counts: number[] = [];
  readonly #reservoir = new Reservoir();

  add({ sample, keys, bar, ...census }: Sketch): void {
    const first = this.#census.rows;
    extend(this.#census, census, `shard ${this.#counts.length}`);
    this.#counts.push(census.rows);
    this.#reservoir.bar = Math.min(this.#reservoir.bar, bar);
    if (!sample) return;
    const indices = column(sample.indices.data.map((row) => first + row));
    this.#reservoir.add({ ...sample, indices }, keys);
  }

  drain(): Pooled {
    const { sample, ...rest } = this.#reservoir.thin();
    if (sample) return { ...this.#census, ...rest, sample, counts: this.#counts };
    throw failure('ERR_BDC_DATA', 'the data must have at least one row with weight', RangeError);
  }
}

/** One sample of all the shards. */
export function mergeSketches(sketches: readonly Sketch[]): Pooled {
  const pool = new Pool();
  for (const sketch of sketches) pool.add(sketch);
  return pool.drain();
}
