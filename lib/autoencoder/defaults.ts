import { checkLimit, limits } from '../limits';
import type { Design, DesignChoice } from './settings';

/** The size of a problem, as stage 1 sees it. */
export interface Problem {
  rows: number;
  columns: number;
  dimensions: number;
  paper: boolean;
}

/** The number of steps that a design takes. */
export function stepsOf(design: Design, rows: number): number {
  return design.type === 'none' ? 0 : design.epochs * Math.ceil(rows / design.batchSize);
}

/** Fills in what the caller left open. */
export function completeDesign(choice: DesignChoice, { rows, columns, paper }: Problem): Design {
  if (choice.type === 'none') return choice;
  const batchSize = Math.min(choice.batchSize ?? 1024, rows);
  // Convergence takes a number of steps, however many or few epochs that is.
  const epochsFor = (steps: number) => Math.ceil(steps / Math.ceil(rows / batchSize));

  // A unit vector's entries are about 1 / √d, and Adam moves each by about the learning rate.
  const { init = 'pca' } = choice;
  const [steps, rate] = init === 'pca' ? [200, 0.1] : [1000, 0.3];
  const design: Design = {
    type: 'linear',
    init,
    epochs: choice.epochs ?? (paper ? 10 : epochsFor(steps)),
    batchSize,
    learningRate: choice.learningRate ?? (paper ? 0.001 : rate / Math.sqrt(columns)),
  };
  checkLimit(
    'the number of steps that autoencoder.epochs asks for',
    stepsOf(design, rows),
    limits.steps,
  );
  return design;
}
