import { entriesOf } from '../../method/drift/entries';
import type { Drift } from '../../method/drift/monitor';

/** What a watcher has done so far. */
export interface Activity {
  rows: number;
  checks: number;
  skipped: number;
  alarms: number;
  isRinging: boolean;
}

// Half of a surrogate pair cannot be sent as UTF-8, so it goes through that first.
const escaped = (name: string) =>
  name
    .replace(/\p{Surrogate}/gu, '\ufffd')
    .replace(/[\\"]/g, '\\$&')
    .replaceAll('\n', '\\n');

function family(
  name: string,
  help: string,
  samples: Iterable<readonly [labels: string, value: number]>,
): string {
  const full = `bdc_drift_${name}`;
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  const lines = Array.from(samples, ([labels, value]) => `${full}${labels} ${value}\n`);
  return lines.length > 0
    ? `# HELP ${full} ${help}\n# TYPE ${full} ${type}\n${lines.join('')}`
    : '';
}

/** A watcher's figures in Prometheus's text format. A vector is one series, with its most changed number's size. */
export function metricsOf(
  { rows, checks, skipped, alarms, isRinging }: Activity,
  last?: Drift,
): string {
  const one = (name: string, help: string, value?: number) =>
    family(name, help, value === undefined ? [] : [['', value]]);
  const sizes = new Map(
    entriesOf(last?.columns ?? [], 0).map(({ name, size }) => [
      `{column="${escaped(name)}"}`,
      size,
    ]),
  );
  return [
    one('rows_total', 'Rows observed.', rows),
    one('checks_total', 'Checks made.', checks),
    one('skipped_checks_total', 'Checks skipped, as rows came too fast.', skipped),
    one('alarms_total', 'Alarms raised.', alarms),
    one('ringing', 'Whether the change that raised the last alarm goes on.', Number(isRinging)),
    one('p_value', 'The chance of the latest window, if nothing has changed.', last?.pValue),
    family('size', 'How much each column has changed, from 0 to 1.', sizes),
  ].join('');
}
