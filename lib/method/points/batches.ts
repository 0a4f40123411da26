import { clamp, runningSums, sumOf } from '../../data/arithmetic';
import { countBelow } from '../../data/indices';
import { massOf } from '../../data/moments';
import { classBounds, drawn, type Sample } from '../../math/kernel/sample';
import type { Search } from './search';

/** A class's rows from `first` to `last`, as so many `rows` of a batch, each of mass `unit`. */
interface Runs {
  first: number;
  last: number;
  rows: number;
  unit: number;
}

function runsOf(data: Sample, set: Sample, count: number): Runs[] {
  const bounds = classBounds(data);
  return Array.from(bounds.subarray(1), (end, c) => {
    const mass = massOf(data.weights?.host, bounds[c], end);
    const points =
      data.bounds && set.bounds ? (set.bounds[c + 1] - set.bounds[c]) / set.points.rows : 1;
    const rows = Math.ceil((count * (mass / data.mass + points)) / 2);
    return { first: bounds[c], last: end - 1, rows, unit: mass / rows };
  });
}

/**
 * Batches of about `count` rows. Each class has rows by its mass and by its points in the set, so a
 * rare one is never missing. Its mass is cut into equal runs, and each gives the row at a random place.
 */
export class Batches {
  readonly #classes: Runs[];
  /** Where each row's weight starts, when they are laid end to end. */
  readonly #starts?: Float64Array;
  readonly #rows: Uint32Array;
  readonly #batch: Sample;

  constructor(
    private readonly search: Search,
    private readonly data: Sample,
    set: Sample,
    count: number,
  ) {
    this.#classes = runsOf(data, set, count);
    this.#starts = data.weights && runningSums(data.weights.host);
    this.#rows = new Uint32Array(sumOf(this.#classes.map(({ rows }) => rows)));
    const weights = new Float64Array(this.#rows.length);
    let at = 0;
    for (const { rows, unit } of this.#classes) weights.fill(unit, at, (at += rows));
    this.#batch = drawn(search.stream, data, { rows: this.#draw(), weights });
  }

  /** A new batch, which overwrites the last. */
  next(): Sample {
    const { points, responses } = this.data;
    const { stream } = this.search;
    stream.gather(points, this.#draw(), this.#batch.points);
    if (responses) stream.gather(responses, this.#rows, this.#batch.responses);
    return this.#batch;
  }

  #draw(): Uint32Array {
    const { random } = this.search;
    const [starts, out] = [this.#starts, this.#rows];
    let at = 0;
    for (const { first, last, rows, unit } of this.#classes) {
      for (let run = 0; run < rows; run++) {
        const place = (run + random.uniform()) * unit;
        out[at++] = starts
          ? clamp(countBelow(starts, starts[first] + place) - 1, first, last)
          : first + place;
      }
    }
    return out;
  }
}

/** Batches of about `count` rows for each of the criterion's terms. */
export function batchesOf(search: Search, set: Sample, count: number): Batches[] {
  return search.criterion.terms.map((term) => new Batches(search, term, set, count));
}

/** The next batch of each term. */
export function nextOf(batches: readonly Batches[]): Sample[] {
  const samples = [];
  for (const term of batches) samples.push(term.next());
  return samples;
}
