import type { Tensor } from '../../device/tensor';

/** Queues the work that adds a function's value at `x` to `loss`, and its gradient to `gradient`. */
export type Objective = (x: Tensor, loss: Tensor, gradient: Tensor) => void;

/** Why an optimiser stopped. It has `stalled` if float32 cannot tell it a way down. */
export type Stop = 'steps' | 'converged' | 'stalled' | 'diverged';
