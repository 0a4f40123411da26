import { deviation, mean } from '../scores/statistics.mjs';

/** The heading of each score and each swept setting. */
export const TITLES = {
  error: 'error',
  mse: 'MSE',
  nll: 'NLL',
  crps: 'CRPS',
  coverage: 'in 95% interval, %',
  accuracy: 'accuracy, %',
  brier: 'Brier',
  ece: 'ECE, %',
  ari: 'adjusted Rand index',
  clusters: 'clusters found',
  mmd: 'MMD',
  dmmd: 'exact DMMD',
  rmmd: 'RMMD',
  bound: 'RMMD + EMMD',
  seconds: 'CPU s',
  size: 'm',
  dimensions: 'p',
  msreWeight: 'msreWeight',
};

// The mean to three figures and, if there are repeats, the standard deviation to as many places.
function summary(runs, score) {
  const values = runs.map(({ scores }) => scores[score]).filter((x) => x !== undefined);
  if (values.length === 0) return '';
  const centre = mean(values);
  if (score === 'seconds') return centre.toFixed(centre < 10 ? 1 : 0);
  const size = Math.floor(Math.log10(Math.abs(centre) || 1));
  const places = score === 'nll' ? 2 : Math.min(Math.max(2 - size, 0), 6);
  const shown = values.length > 1 ? [centre, deviation(values, 1)] : [centre];
  return shown.map((x) => x.toFixed(places)).join(' ± ');
}

const markdown = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/**
 * Markdown, with a row for each method. A sweep has a row for each value
 * instead, with each method's first score and those that `sweep.also` lists for it. `shown` may pick
 * the `methods` and `scores`; by default the table has them all.
 */
export function tableOf({ sweep }, runs, shown = {}) {
  if (runs.length === 0) return 'No results.';
  const {
    methods = [...new Set(runs.map(({ method }) => method))],
    scores = [...new Set(runs.flatMap((run) => Object.keys(run.scores)))],
  } = shown;
  const runsOf = (method, value) => runs.filter((r) => r.method === method && r.value === value);
  if (!sweep) {
    const lines = [
      ['method', 'runs', ...scores.map((score) => TITLES[score])],
      ...methods.map((method) => [
        method,
        runsOf(method).length,
        ...scores.map((score) => summary(runsOf(method), score)),
      ]),
    ];
    const [head, ...rows] = lines;
    return markdown(head, rows);
  }
  const columns = methods.flatMap((method) => [
    { method, score: scores[0], title: method },
    ...(sweep.also?.[method] ?? [])
      .filter((score) => scores.includes(score))
      .map((score) => ({
        method,
        score,
        title: `its ${TITLES[score]}`,
      })),
  ]);
  const table = markdown(
    [
      `${TITLES[scores[0]]} ${sweep.title ?? `at ${TITLES[sweep.setting]}`}`,
      ...columns.map(({ title }) => title),
    ],
    sweep.values.map((value) => [
      value,
      ...columns.map(({ method, score }) => summary(runsOf(method, value), score)),
    ]),
  );
  const { intrinsic } = runs[0].scores;
  const estimate = `\`intrinsicDimension\` of the training rows is ${intrinsic?.toFixed(1)}.`;
  return intrinsic && sweep.setting === 'dimensions' ? `${table}\n\n${estimate}` : table;
}
