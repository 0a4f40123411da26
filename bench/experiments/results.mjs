import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';

const FOLDER = new URL('results/', import.meta.url);

const keyOf = ({ method, value, seed }) => JSON.stringify([method, value, seed]);

/** An experiment's raw results, a line for each run. A cell's latest line is the one that counts. */
export class Results {
  #file;
  #runs = new Map();

  constructor(name) {
    this.#file = new URL(`${encodeURIComponent(name)}.jsonl`, FOLDER);
    const lines = existsSync(this.#file) ? readFileSync(this.#file, 'utf8').split('\n') : [];
    for (const run of lines.filter(Boolean).map((line) => JSON.parse(line))) {
      this.#runs.set(keyOf(run), run);
    }
  }

  /** The runs of the methods and values that an experiment has, in its order. */
  of({ methods, sweep }) {
    const runs = [...this.#runs.values()].filter(
      (run) => !sweep || sweep.values.includes(run.value),
    );
    return Object.keys(methods).flatMap((method) => runs.filter((run) => run.method === method));
  }

  has(cell) {
    return this.#runs.has(keyOf(cell));
  }

  add(run) {
    this.#runs.set(keyOf(run), run);
    mkdirSync(FOLDER, { recursive: true });
    appendFileSync(this.#file, `${JSON.stringify(run)}\n`);
  }
}
