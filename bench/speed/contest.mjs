import { requireAgreement } from './agreement.mjs';
import { Child, firstCore } from './child.mjs';
import { interleave } from './timing.mjs';

/** Runs cases on one instruction set, with each engine in a process of its own. */
export class Contest {
  #workers = new Map();

  /** `settings` holds `isa`, `threads` and `device`. */
  constructor(settings) {
    this.settings = settings;
  }

  /** Our timing, and each rival's with its distance from our result. A missing rival has neither. */
  async run({ name, work, shape, engine, rivals, turns = { warmUps: 4, rounds: 11 } }) {
    const ours = await this.#prepare({ engine: { module: './ours.mjs', ...engine }, work, shape });
    const present = new Map();
    for (const rival of rivals) {
      const task = await this.#prepare({ work, shape, ...rival });
      if (!task) continue;
      const who = `in ${name}, ${rival.label}`;
      const distance = task.result && requireAgreement(ours.result, task.result, who);
      present.set(rival, { sample: task.sample, distance });
    }

    const tasks = [ours, ...present.values()];
    const timings = await interleave(
      tasks.map(({ sample }) => sample),
      turns,
    );
    for (const [i, task] of tasks.entries()) task.time = timings[i];
    for (const { child } of this.#workers.values()) await child.ask('clear');
    return {
      time: ours.time,
      rivals: rivals.map((rival) => ({ ...rival, ...present.get(rival) })),
    };
  }

  /** Ends the engines' processes. */
  close() {
    for (const { child } of this.#workers.values()) child.close();
  }

  async #prepare({ engine, work, shape, style }) {
    const settings = { ...this.settings, ...engine };
    if (settings.pinned && !firstCore) return undefined;
    const key = JSON.stringify(settings);
    if (!this.#workers.has(key)) {
      const url = new URL('worker.mjs', import.meta.url);
      const child = new Child(
        url,
        settings,
        { BDC_ISA: settings.isa, ...(settings.addon && { BDC_ADDON: settings.addon }) },
        settings.pinned && firstCore,
      );
      this.#workers.set(key, { child, present: await child.answer() });
    }
    const { child, present } = this.#workers.get(key);
    if (!present) return undefined;
    const { id, result } = await child.ask('prepare', { work, shape, style });
    return { result, sample: () => child.ask('sample', id) };
  }
}
