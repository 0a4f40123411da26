import test from 'ava';
import { fitMonitor, loadMonitor, mmdTest } from 'bilateral-compression';
import { close, mean, range } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { recordsOf } from '../support/tables.mjs';

const small = { size: 40 };
async function alarms(monitor, batches, level = 0.05) {
  const results = await Promise.all(batches.map((batch) => monitor.check(batch)));
  return mean(results.map(({ pValue }) => Number(pValue < level)));
}
const windowsOf = (rows, size) =>
  range(Math.floor(rows.length / size)).map((i) => rows.slice(i * size, (i + 1) * size));
const batchesOf = (count, size, make) => windowsOf(recordsOf(9, count * size, make), size);

const now = [0, 0, 0];
const sensors = recordsOf(1, 16_000, ({ normal }) =>
  Object.fromEntries(
    ['a', 'b', 'c'].map((name, j) => [name, 5 + (now[j] = 0.9 * now[j] + 0.436 * normal())]),
  ),
);
const [history, later] = [sensors.slice(0, 4000), sensors.slice(4000)];
const ordered = await loadMonitor(await (await fitMonitor(history, small)).toBytes());

const visit = ({ normal, below, uniform }, i) => ({
  wait: 20 + 4 * normal(),
  plan: ['free', 'pro'][below(2)],
  paid: uniform() < 0.2,
  seller: `s${below(1000)}`,
  reference: `r${i}-${below(1e9)}`,
});
const visits = await loadMonitor(
  await (await fitMonitor(recordsOf(1, 8000, visit), small)).toBytes(),
);
const changed = (change, rows = 2000) =>
  recordsOf(2, rows, visit).map((row, i) => ({ ...row, ...change(row, i) }));

test('ordinary windows of alike rows are quiet at any size, unless they are said to be independent', async (t) => {
  t.true(ordered.settings.ordered);
  t.regex(ordered.notes.join(), /neighbouring rows are alike.*up to 3\d\d rows/);
  for (const size of [5, 37, 200])
    t.true((await alarms(ordered, windowsOf(later, size).slice(0, 60))) <= 0.1, `${size} rows`);
  t.true(
    (await alarms(
      await fitMonitor(history, { ...small, ordered: false }),
      windowsOf(later, 200).slice(0, 20),
    )) > 0.7,
  );
});

test('a window with a broken column names it', async (t) => {
  for (const broken of [(b) => 10 * b, () => 5, (b) => b + 3, () => 'error']) {
    const { pValue, columns } = await ordered.check(
      later.slice(0, 100).map((row) => ({ ...row, b: broken(row.b) })),
    );
    t.true(pValue < 0.01 && columns[0].pValue < 0.01, String(broken));
    t.is(columns[0].name, 'b');
  }
});

test('the order of chunks is learned too', async (t) => {
  t.true((await fitMonitor(() => windowsOf(history, 700), small)).settings.ordered);
});

const sale =
  (shift = 0) =>
  ({ normal, below }) => {
    const [kind, amount] = [below(4), normal()];
    return {
      kind,
      amount: 50 + 10 * (amount + shift),
      fee: amount + normal(),
      size: 2 * kind + normal(),
    };
  };
const unlabelled = (rows) => rows.map(({ amount, fee, size }) => ({ amount, fee, size }));

for (const key of ['amount', 'kind'])
  test(`a reference that is only sorted, by ${key}, keeps its power on random batches`, async (t) => {
    const rows = recordsOf(1, 3000, sale());
    const [plain, sorted] = await Promise.all(
      [rows, rows.toSorted((a, b) => a[key] - b[key])].map((own) =>
        fitMonitor(unlabelled(own), small),
      ),
    );
    t.false(plain.settings.ordered);
    t.deepEqual(plain.notes, []);
    const [same, moved] = [0, 0.25].map((shift) => batchesOf(40, 150, sale(shift)).map(unlabelled));
    t.true((await alarms(sorted, same)) <= 0.15);
    const power = await alarms(plain, moved);
    t.true(power > 0.5 && (await alarms(sorted, moved)) >= power - 0.15);
  });

test('the rise of a time, a running total and a sequence number is not drift, in either order', async (t) => {
  let [minute, total] = [0, 0];
  const rows = recordsOf(1, 5000, ({ normal, below }, i) => {
    const at = Date.UTC(2026, 0, 1, 0, (minute += 1 + below(60)));
    return {
      created: new Date(at),
      sent: at + 6e4 * below(9),
      total: (total += 1 + i / 500 + below(5)),
      amount: normal(),
    };
  });
  for (const reference of [rows.slice(0, 2000), rows.slice(0, 2000).reverse()]) {
    const monitor = await fitMonitor(reference, small);
    t.regex(
      monitor.notes.join(),
      /in order of 'created', 'sent', 'total', so a further rise or fall/,
    );
    t.true((await alarms(monitor, windowsOf(rows.slice(1000), 100))) <= 0.15);
    const { pValue, columns } = await monitor.check(
      rows.slice(-100).map((row) => ({ ...row, amount: row.amount + 1 })),
    );
    t.true(pValue < 1e-4);
    t.is(columns[0].name, 'amount');
    t.like(
      columns.find(({ name }) => name === 'total'),
      { size: 0, summary: 'carries on' },
    );
  }
});

// A Gaussian moved by one deviation differs by 2 Φ(1/2) - 1, and one twice as wide by 0.161.
for (const [name, size, summary, change] of [
  [
    'wait',
    0.383,
    /^median (19\.\d|20(\.\d)?), now 2[34](\.\d)?$/,
    ({ wait }) => ({ wait: wait + 4 }),
  ],
  [
    'wait',
    0.161,
    /^most from 1[45].* to 2[45].*, now (9|10).* to (29|30)/,
    ({ wait }) => ({ wait: 2 * wait - 20 }),
  ],
  ['wait', 0.25, /^missing in 0%, now 25%$/, (_, i) => i % 4 === 0 && { wait: 'unknown' }],
  ['plan', 0.2, /^other values in 0%, now 20%$/, (_, i) => i % 5 === 0 && { plan: 'team' }],
  ['paid', 0.8, /^true in (19|20).*%, now 100%$/, () => ({ paid: true })],
  [
    'seller',
    0.3,
    /^new values in .*%, now 30(\.\d)?%$/,
    (_, i) => i % 10 < 3 && { seller: 'newcomer' },
  ],
  [
    'seller',
    0.3,
    /^new values in .*%, now 30(\.\d)?%$/,
    (_, i) => i % 10 < 3 && { seller: `n${i}` },
  ],
  ['reference', 0.5, /^missing in 0%, now 50%$/, (_, i) => i % 2 === 0 && { reference: '' }],
])
  test(`a change of ${size} in ${name} has its size and its words: ${String(change)}`, async (t) => {
    const { pValue, columns } = await visits.check(changed(change));
    t.true(pValue < 1e-4);
    t.is(columns[0].name, name);
    close(t, columns[0].size, size, 0.035, 1);
    t.regex(columns[0].summary, summary);
  });

test('bad cells are listed, or with strict refused, and ordinary batches of such columns are quiet', async (t) => {
  const batch = changed(
    (_, i) => [{ wait: 'n/a?' }, { plan: 'team' }, { seller: 'newcomer' }][i],
    3,
  );
  t.deepEqual((await visits.check(batch)).problems, [
    { column: 'wait', kind: 'unreadable', rows: [0] },
    { column: 'plan', kind: 'new value', rows: [1] },
    { column: 'seller', kind: 'new value', rows: [2] },
  ]);
  await refuses(t, visits.check(batch, { strict: true }), 'DATA', /is not a number/);
  t.true((await alarms(visits, batchesOf(80, 200, visit))) <= 0.12);
});

test('a tolerance passes over a small change in any batch, but not a large one', async (t) => {
  const [slight, large] = [0.6, 3].map((by) =>
    changed(({ wait }) => ({ wait: wait + by }), 20_000),
  );
  t.true((await visits.check(slight)).pValue < 0.001);
  const tolerant = await visits.check(slight, { tolerance: 0.1 });
  t.true(tolerant.pValue > 0.5 && tolerant.columns.every(({ pValue }) => pValue > 0.5));
  t.true((await visits.check(large, { tolerance: 0.1 })).pValue < 1e-4);
  await refuses(t, visits.check(large, { tolerance: 1 }), 'ARGUMENT', /tolerance must be/);
});

test('a change in no single column is sized by the witness function', async (t) => {
  const pair =
    (tie) =>
    ({ normal }) =>
      ((a) => [a, tie * a + Math.sqrt(1 - tie ** 2) * normal()])(normal());
  const monitor = await fitMonitor(recordsOf(1, 12_000, pair(0.6)));
  const chanceAt = async (tie, tolerance) =>
    (await monitor.check(recordsOf(2, 4000, pair(tie)), { tolerance })).pValue;
  t.true((await chanceAt(0.45, 0)) < 0.001 && (await chanceAt(0.45, 0.1)) > 0.5);
  t.true((await chanceAt(-0.6, 0.1)) < 0.001);
});

test('the examples are of a new cluster, and not of lone odd rows', async (t) => {
  const usual = ({ normals }) => normals(12);
  const monitor = await fitMonitor(recordsOf(1, 2000, usual), small);
  const batch = recordsOf(2, 200, usual).map((row, i) =>
    row.map((x) => (i < 40 ? 1 + x / 2 : i < 50 ? 3 * x : x)),
  );
  const { examples } = await monitor.check(batch);
  t.is(examples.length, 20);
  t.true(examples.filter((row) => row < 40).length >= 18);
});

test('mmdTest and a monitor notice that one of four far-apart clusters has shrunk', async (t) => {
  const mixture =
    (spread) =>
    ({ below, normal }) =>
      ((k) => [k & 1, k & 2].map((side) => (side ? 20 : -20) + (k ? 1 : spread) * normal()))(
        below(4),
      );
  const [before, shrunk] = [
    batchesOf(10, 500, mixture(1)),
    windowsOf(recordsOf(2, 5000, mixture(0.5)), 500),
  ];
  const tests = await Promise.all(
    before.map((rows, i) => mmdTest(rows, shrunk[i], { permutations: 99 })),
  );
  t.true(mean(tests.map(({ pValue }) => Number(pValue <= 0.05))) >= 0.8);
  const plain = await mmdTest(before[0], shrunk[0], { permutations: 99, kernel: 'gaussian' });
  t.true(plain.mmd === tests[0].mmd && plain.pValue > 0.05);
  t.true((await alarms(await fitMonitor(recordsOf(3, 4000, mixture(1))), shrunk)) >= 0.8);
});

test('rare flags ring no more than is asked, in batches of any size', async (t) => {
  const flags = ({ uniform }) => ({
    a: uniform() < 0.01,
    b: uniform() < 0.01,
    c: uniform() < 0.01,
  });
  const monitor = await fitMonitor(recordsOf(1, 1500, flags), small);
  for (const size of [1, 2, 5, 30])
    t.true((await alarms(monitor, batchesOf(200, size, flags))) <= 0.09, `${size} rows`);
});

test('the ids of visits come and go, and a change beside them is still named', async (t) => {
  let [user, level] = [0, 0];
  const rows = recordsOf(1, 8000, ({ below, normal }) => {
    if (below(15) === 0) [user, level] = [user + 1, normal()];
    return { user: `u${user}`, wait: 10 + level + normal() };
  });
  const monitor = await fitMonitor(rows.slice(0, 4000), small);
  t.regex(monitor.notes.join(), /values of 'user' come and go/);
  t.true((await alarms(monitor, windowsOf(rows.slice(4000), 200), 0.01)) <= 0.1);
  for (const change of [{ wait: 30 }, { user: null }]) {
    const { pValue, columns } = await monitor.check(
      rows.slice(-200).map((row) => ({ ...row, ...change })),
    );
    t.true(pValue < 0.001 && columns[0].name in change);
  }
});

test('a clock that stops, goes back or changes its unit is named, and a slow counter may rest', async (t) => {
  let errors = 0;
  const rows = recordsOf(1, 6000, ({ below, normal }, i) => ({
    at: 1.7e9 + 60 * i + below(9),
    errors: (errors += Number(below(200) === 0)),
    x: normal(),
  }));
  const monitor = await fitMonitor(rows.slice(0, 4000), small);
  t.true((await alarms(monitor, windowsOf(rows.slice(4000), 100), 0.001)) === 0);
  for (const broken of [() => 0, () => rows[5000].at, (at) => 1000 * at]) {
    const { pValue, columns } = await monitor.check(
      rows.slice(-100).map((row) => ({ ...row, at: broken(row.at) })),
    );
    t.true(pValue < 0.001 && columns[0].name === 'at', String(broken));
  }
});

test('rows with bad cells, new values or wild ones are the examples, or are told of', async (t) => {
  for (const change of [
    { wait: 'error' },
    { plan: 'team' },
    { seller: 'newcomer' },
    { wait: 1e6 },
  ]) {
    const { examples } = await visits.check(changed((_, i) => i % 10 === 0 && change, 300));
    t.true(examples.filter((row) => row % 10 === 0).length >= 18);
  }
  const { columns } = await visits.check(changed((_, i) => i % 20 === 0 && { wait: 1e6 }, 300));
  t.is(columns[0].summary, 'far out of range in 0%, now 5%');
});
