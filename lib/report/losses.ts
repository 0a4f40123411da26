import { sumOf } from '../data/arithmetic';
import type { Compression } from '../model/compression';
import { chart, type Html, markup, rounded } from './html';

const MOST_POINTS = 500;

const STAGES = [
  ['autoencoder', 'Stage 1: fitting the autoencoder', 'loss on a batch of rows'],
  ['points', 'Stage 2: moving the points', 'EMMD² less a constant'],
] as const;

// A long history is shown as the means of runs of steps.
function curve(losses: readonly number[]): { x: number; y: number }[] {
  const run = Math.ceil(losses.length / MOST_POINTS);
  return Array.from({ length: Math.ceil(losses.length / run) }, (_, i) => {
    const part = losses.slice(i * run, (i + 1) * run);
    return { x: i * run + part.length, y: rounded(sumOf(part) / part.length, 9) };
  });
}

/** The loss curve of each stage that took any steps. */
export function lossCharts(history: Compression['history']): Html[] {
  return STAGES.filter(([stage]) => history[stage].length > 1).map(([stage, heading, loss]) => {
    const figure = chart(`${heading}: the loss at each step`, {
      type: 'line',
      data: {
        datasets: [
          {
            label: 'loss',
            data: curve(history[stage]),
            borderColor: '#4269d0',
            borderWidth: 1.5,
            pointRadius: 0,
          },
        ],
      },
      options: {
        interaction: { mode: 'nearest', axis: 'x', intersect: false },
        plugins: { legend: { display: false } },
        scales: {
          x: { type: 'linear', max: history[stage].length, title: { display: true, text: 'step' } },
          y: { title: { display: true, text: loss } },
        },
      },
    });
    return markup`<section><h2>${heading}</h2>${figure}</section>`;
  });
}
