// An experiment is a description:
//   load(path)   gives `{ train, test?, settings? }`; `needs` says what the path is, if it takes one
//   variant      (loaded, seed, value), if each seed or value of a sweep has its own data
//   settings     the `size` and `dimensions` that every method gets; `sweep` varies one setting
//   methods      by name (methods/lineup.mjs); each runs with `seeds` seeds, or its own `repeats`
//   task         how a fit is scored (scores/tasks.mjs)
//   published    the `methods` and `scores` of its table in docs/experiments.md, if it has one
//   plot         the scores to plot; `picture` draws the sets of seed 0 (report/pictures.mjs)
import { blobExperiments } from './blobs.mjs';
import { clusterExperiments } from './clusters.mjs';
import { coresetExperiments } from './coresets.mjs';
import { mixtureExperiments } from './mixture.mjs';
import { mnistExperiments } from './mnist.mjs';
import { ordinaryExperiments } from './ordinary.mjs';
import { rollExperiments } from './swiss-roll.mjs';
import { tableExperiments } from './tables.mjs';

/** Every experiment, by name. With `full`, none has fewer rows or steps than in the paper. */
export function catalogue({ full }) {
  return {
    ...rollExperiments(full),
    ...mnistExperiments(full),
    ...clusterExperiments(full),
    ...mixtureExperiments(full),
    ...tableExperiments(full),
    ...ordinaryExperiments,
    ...coresetExperiments,
    ...blobExperiments,
  };
}
