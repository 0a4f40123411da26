import { SingleBar } from 'cli-progress';
import { tell } from './terminal';

interface StageProgress {
  stage: string;
  step: number;
  steps: number;
}

/** The names and the steps of the passes over files. Any other stage goes by its own name. */
const PASSES = new Map([
  ['sample', { name: 'first pass', unit: 'percent' }],
  ['summaries', { name: 'second pass', unit: 'rows' }],
]);

function lineOf({ stage, step, steps }: StageProgress, hasEnded: boolean): string {
  const pass = PASSES.get(stage);
  if (pass) return `${pass.name}: ${step} of ${steps} ${pass.unit}`;
  return hasEnded ? `${stage}: ended at step ${step}` : `${stage}: step ${step} of ${steps}`;
}

/** Shows a fit's progress on standard error: as a bar on a terminal, and otherwise as a few lines. */
export class ProgressDisplay {
  #bar?: SingleBar;
  #last?: StageProgress;
  #quarter = 0;

  /** The `onProgress` of `compress`. */
  readonly show = (progress: StageProgress): void => {
    const { stage, step, steps } = progress;
    if (stage !== this.#last?.stage) this.finish();
    this.#last = progress;
    if (process.stderr.isTTY && process.env.TERM !== 'dumb') {
      this.#bar ??= startBar(PASSES.get(stage)?.name ?? stage, steps);
      this.#bar.update(step);
    } else if (Math.floor((4 * step) / steps) > this.#quarter && step < steps) {
      this.#quarter = Math.floor((4 * step) / steps);
      tell(lineOf(progress, false));
    }
  };

  /** Ends the current stage, which may have converged before its last step. */
  finish(): void {
    const last = this.#last;
    this.abandon();
    if (last) tell(lineOf(last, true));
  }

  /** Clears the display of a stage that failed. */
  abandon(): void {
    this.#bar?.stop();
    [this.#bar, this.#last, this.#quarter] = [undefined, undefined, 0];
  }
}

function startBar(stage: string, steps: number): SingleBar {
  const bar = new SingleBar({
    format: `${stage.padEnd(11)} [{bar}] {value}/{total}, {eta_formatted} left`,
    barsize: 30,
    etaBuffer: 100,
    clearOnComplete: true,
    // Turning wrapping off would outlast a Ctrl-C.
    linewrap: true,
  });
  bar.start(steps, 0);
  return bar;
}

/** Lends some work a display, unless it is to be `quiet`. */
export async function showingProgress<T>(
  quiet: boolean | undefined,
  work: (display?: ProgressDisplay) => Promise<T>,
): Promise<T> {
  const display = quiet ? undefined : new ProgressDisplay();
  try {
    const result = await work(display);
    display?.finish();
    return result;
  } finally {
    display?.abandon();
  }
}
