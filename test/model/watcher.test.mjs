import test from 'ava';
import { fitMonitor } from 'bilateral-compression';
import { close } from '../support/numbers.mjs';
import { recordsOf } from '../support/tables.mjs';

const ODD = 'a "b"\\\nc';
const row =
  (wait = 0, other = 0) =>
  ({ normal, normals }) => ({ wait: normal() + wait, [ODD]: normal() + other, v: normals(3) });
const monitor = await fitMonitor(recordsOf(1, 4000, row()), { size: 40 });

async function feed(watcher, ...parts) {
  for (const [seed, [count, make]] of parts.entries())
    for (const own of recordsOf(seed + 2, count, make)) watcher.observe(own);
  await watcher.flush();
}

const figuresOf = (watcher) =>
  Object.fromEntries(
    [...watcher.metrics().matchAll(/^bdc_drift_(.*) (\S+)$/gm)].map(([, name, value]) => [
      name,
      Number(value),
    ]),
  );

test('each change rings once: a first, another beside it, and the first again after a quiet spell', async (t) => {
  const heard = [];
  const watcher = monitor.watch({ onAlarm: (drift) => heard.push(drift) });
  await feed(
    watcher,
    [2000, row()],
    [2000, row(1)],
    [2000, row(1, 3)],
    [2000, row()],
    [200, row(1)],
  );
  t.is(heard.length, 3);
  t.deepEqual(
    [heard[0], heard[2]].map(({ columns }) => columns[0].name),
    ['wait', 'wait'],
  );
  t.true(heard[1].columns.find(({ name }) => name === ODD).pValue < 1e-4);
  t.true(heard.every(({ examples }) => examples.length === 20));
  t.like(figuresOf(watcher), {
    rows_total: 8200,
    checks_total: 164,
    skipped_checks_total: 0,
    alarms_total: 3,
    ringing: 1,
  });
});

test('the last check is that of the last window, whatever becomes of the objects', async (t) => {
  const [watcher, rows] = [monitor.watch({ window: 100 }), recordsOf(2, 300, row(0.4))];
  t.is(watcher.last, undefined);
  const reused = { v: [] };
  for (const own of rows)
    watcher.observe(Object.assign(reused, own, { v: Object.assign(reused.v, own.v) }));
  await watcher.flush();
  const [{ last }, direct] = [watcher, await monitor.check(rows.slice(-100))];
  close(t, Math.log(last.pValue), Math.log(direct.pValue), 1e-3);
  close(t, last.rows, direct.rows, 1e-3);
  t.deepEqual(
    last.columns.map(({ name, size }) => [name, size]),
    direct.columns.map(({ name, size }) => [name, size]),
  );
});

test('false alarms come no more often than is asked', async (t) => {
  const watcher = monitor.watch({ window: 200, rowsPerFalseAlarm: 2000 });
  await feed(watcher, [40_000, row()]);
  t.true(figuresOf(watcher).alarms_total <= 30);
});

test('no row makes it throw, and bad ones are evidence', async (t) => {
  const numbers = await fitMonitor(
    recordsOf(1, 400, ({ normals }) => normals(2)),
    { size: 10 },
  );
  const circular = { wait: {} };
  circular.wait.again = circular;
  for (const own of [monitor, numbers]) {
    const watcher = own.watch({ window: 100 });
    for (let i = 0; i < 100; i++)
      watcher.observe(
        [
          null,
          7,
          'row',
          {},
          [NaN, 0],
          [1],
          { wait: Symbol.iterator },
          circular,
          [1e308, 'x'],
          { wait: 1e308 },
        ][i % 10],
      );
    await watcher.flush();
    t.true(watcher.last.pValue < 1e-6 && watcher.last.problems.length > 0);
    t.regex(watcher.last.columns[0].summary, /^missing in 0%/);
  }
});

test('rows that come too fast are skipped and counted, and the latest are checked', async (t) => {
  const watcher = monitor.watch();
  const [usual, moved] = [recordsOf(2, 500, row()), recordsOf(3, 500, row(2))];
  for (let i = 0; i < 150_000; i++) watcher.observe((i < 149_500 ? usual : moved)[i % 500]);
  await watcher.flush();
  const { checks_total: checks, skipped_checks_total: skipped } = figuresOf(watcher);
  t.true(skipped > 0 && checks + skipped === 3000);
  t.true(watcher.last.columns[0].size > 0.6);
});

test('a tolerance keeps a slight change from ringing', async (t) => {
  const [plain, tolerant] = [0, 0.3].map((tolerance) => monitor.watch({ tolerance }));
  for (const watcher of [plain, tolerant]) await feed(watcher, [1000, row(0.5)]);
  t.deepEqual(
    [plain, tolerant].map((own) => figuresOf(own).alarms_total),
    [1, 0],
  );
});

test('metrics have a series for each column, with its name escaped, and one for a vector', async (t) => {
  const watcher = monitor.watch();
  await feed(watcher, [100, row()]);
  t.deepEqual(
    Object.keys(figuresOf(watcher))
      .filter((name) => name.startsWith('size'))
      .sort(),
    [String.raw`size{column="a \"b\"\\\nc"}`, 'size{column="v"}', 'size{column="wait"}'],
  );
  for (const line of watcher.metrics().trimEnd().split('\n'))
    t.regex(line, /^(# (HELP|TYPE) bdc_drift_\w+ .+|bdc_drift_\w+(\{.+\})? [\d.e-]+)$/);
});
