/** How far a stage has got. A step is one gradient, counted from 1. */
export interface Progress {
  /**
   * Data in chunks has `'summaries'`, whose steps are rows read. `'rows'` is the choosing of real rows,
   * whose steps are rows chosen. The loss of both is 0. `'predictor'` is the training of one on rows.
   */
  stage: 'autoencoder' | 'summaries' | 'points' | 'rows' | 'predictor';
  step: number;
  /** The most steps that the stage will take. */
  steps: number;
  /** MMD² less the data-data term, so it may be negative. A predictor's is its squared error on held-out rows. */
  loss: number;
}

/** What hears of progress. */
export type OnProgress = (progress: Progress) => void;

/** Hears what share of some work is done, from 0 to 1. */
export type OnShare = (share: number) => void;

const REPORT_MS = 20;

/** Tells a listener of a stage's steps, every few tens of milliseconds and at the end. */
export class Reporter {
  step = 0;
  #loss = 0;
  #reported = 0;
  #reportedAt = -Infinity;

  constructor(
    private readonly stage: Progress['stage'],
    readonly steps: number,
    private readonly onProgress?: OnProgress,
  ) {}

  /** Takes note that the stage has reached a step. */
  reach(step: number, loss = 0): void {
    this.step = step;
    this.#loss = loss;
    if (step === this.steps || performance.now() - this.#reportedAt >= REPORT_MS) this.flush();
  }

  /** Reports the latest step, unless that has been done. */
  flush(): void {
    const { stage, step, steps } = this;
    if (step <= this.#reported) return;
    this.#reported = step;
    this.onProgress?.({ stage, step, steps, loss: this.#loss });
    this.#reportedAt = performance.now();
  }
}

/** Reports the choosing of `steps` rows. */
export function choosingRows(steps: number, onProgress?: OnProgress): OnShare {
  const reporter = new Reporter('rows', steps, onProgress);
  return (share) => {
    reporter.reach(Math.floor(share * steps));
  };
}
