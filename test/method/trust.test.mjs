import test from 'ava';
import { compress, fitPredictor, loadPredictor } from 'bilateral-compression';
import { close, mean, range, sum } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { chanceOf, recordsOf } from '../support/tables.mjs';

const covered = ({ lower, upper }, records, chosen = () => true) =>
  mean(
    records.flatMap((row, i) =>
      chosen(row) ? Number(lower.data[i] <= row.y && row.y <= upper.data[i]) : [],
    ),
  );
const isWithin = (t, value, least, most) =>
  t.true(value >= least && value <= most, `${value} is not from ${least} to ${most}`);

// Of the target's variance of 14.25, 9 is the price's, 4 the vector's and 1 the plan's.
const order = ({ normal, normals, below }) => {
  const [price, v, plan] = [normal(), normals(3), below(2)];
  return {
    unit_price: price,
    idle: normal(),
    plan: ['free', 'pro'][plan],
    v,
    y: 3 * price + 2 * v[1] + 2 * plan + normal() / 2,
  };
};
const orders = { records: recordsOf(1, 2000, order), target: 'y' };
const fitted = await fitPredictor(orders, { size: 40 });
const ofSet = await fitPredictor(await compress(orders, { size: 60 }));
const [usual] = recordsOf(2, 1, order);

test('the score is that of fresh rows, and is saved with the importance', async (t) => {
  t.is(fitted.score.rows, 250);
  isWithin(t, fitted.score.error, 0.43, 0.6);
  isWithin(t, fitted.score.guess, 3.3, 4.2);
  const { score, importance } = await loadPredictor(await fitted.toBytes());
  t.deepEqual([score, importance], [fitted.score, fitted.importance]);
  t.deepEqual([ofSet.score, ofSet.importance], [undefined, undefined]);
});

test("importance is each of the caller's columns' share of what is explained", (t) => {
  t.deepEqual(
    fitted.importance.map(({ name }) => name),
    ['unit_price', 'v', 'plan', 'idle'],
  );
  const shares = fitted.importance.map(({ share }) => share);
  close(t, shares, [9 / 14, 4 / 14, 1 / 14, 0], 0.06, 1);
  close(t, sum(shares), 1);
});

for (const [kind, make] of Object.entries({
  target: (y) => ({ y, twin: Math.exp(y / 4) }),
  label: (y) => ({ y: y > 1, twin: y > 1 ? 'closed' : 'open' }),
}))
  test(`a note names a column that alone gives the ${kind} away`, async (t) => {
    const records = orders.records.slice(0, 500).map((row) => ({ ...row, ...make(row.y) }));
    t.regex(
      (await fitPredictor({ records, [kind]: 'y' }, { size: 20 })).notes.join(),
      /'twin' alone gives/,
    );
    t.deepEqual(fitted.notes, []);
  });

for (const [kind, predictor] of Object.entries({ rows: fitted, 'a set': ofSet })) {
  test(`a bad cell spoils only its own row, and is listed, in a predictor from ${kind}`, async (t) => {
    const changes = [
      {},
      { unit_price: 'unknown' },
      { plan: 'team', idle: null },
      { idle: 1e300 },
      { v: [1] },
      { plan: ' PRO' },
    ];
    const rows = changes.map((change) => ({ ...usual, ...change }));
    const [all, alone] = [await predictor.predict(rows), await predictor.predict([usual])];
    close(t, all.mean.data[0], alone.mean.data[0]);
    t.true(
      [all.mean, all.variance, all.lower, all.upper].every(({ data }) =>
        data.every(Number.isFinite),
      ),
    );
    t.deepEqual(alone.problems, []);
    t.deepEqual(all.problems, [
      { column: 'unit_price', kind: 'unreadable', rows: [1] },
      { column: 'idle', kind: 'absent', rows: [2] },
      { column: 'idle', kind: 'out of range', rows: [3] },
      { column: 'plan', kind: 'new value', rows: [2] },
      { column: 'v', kind: 'unreadable', rows: [4] },
    ]);
    await refuses(
      t,
      predictor.predict(rows, { strict: true }),
      'DATA',
      /'unknown' is not a number/,
    );
  });

  test(`a missing field adds its own part of the variance, in a predictor from ${kind}`, async (t) => {
    const lacking = ['', 'idle', 'plan', 'v', 'unit_price'].map((name) => ({
      ...usual,
      [name]: undefined,
    }));
    const [whole, ...others] = (await predictor.predict([...lacking, { idle: 0 }])).variance.data;
    for (const [i, part] of [0, 1, 4, 9, 14].entries())
      isWithin(t, others[i] - whole, 0.6 * part - 0.2, 1.4 * part + 0.2);
  });

  test(`novelty is even on ordinary rows, and near 1 on shifted ones, in a predictor from ${kind}`, async (t) => {
    const fresh = recordsOf(3, 1000, order);
    const { novelty } = await predictor.predict(fresh);
    for (const level of [0.2, 0.5, 0.9])
      close(t, mean(Array.from(novelty, (own) => Number(own < level))), level, 0.08, 1);
    for (const name of ['unit_price', 'idle'])
      t.true((await predictor.predict([{ ...usual, [name]: 12 }])).novelty[0] > 0.98, name);
  });
}

test('keys are matched however their words are joined, but never taken from another column', async (t) => {
  const { unit_price: unitPrice, ...rest } = usual;
  t.deepEqual(await fitted.predict([{ ...rest, unitPrice }]), await fitted.predict([usual]));
  const records = recordsOf(1, 60, ({ normal }) => ({
    a_b: normal(),
    ab: normal(),
    box: { net_kilos: normal() },
    y: normal(),
  }));
  const { problems } = await (
    await fitPredictor({ records, target: 'y' }, { size: 5 })
  ).predict([{ ab: 0, box: { netKilos: 0 } }]);
  t.deepEqual(problems, [{ column: 'a_b', kind: 'absent', rows: [0] }]);
});

test('a record that lacks all of several columns that say the same thing is as wide as a guess', async (t) => {
  const records = recordsOf(1, 800, ({ normal }) => {
    const y = normal();
    return {
      ...Object.fromEntries(range(5).map((j) => [`c${j}`, y + normal() / 5])),
      idle: normal(),
      y,
    };
  });
  const { variance } = await (
    await fitPredictor({ records, target: 'y' }, { size: 20 })
  ).predict([{ idle: 0 }]);
  isWithin(t, variance.data[0], 0.7, 1.5);
});

test('a gap in the deciding field gives the shares, unless the data showed what a gap means', async (t) => {
  const chanceAfter = async (make) => {
    const predictor = await fitPredictor(
      { records: recordsOf(1, 1000, make), label: 'y' },
      { size: 20 },
    );
    return chanceOf(await predictor.predict([{ idle: 0 }]), true)[0];
  };
  const plain = ({ normal }) => ((a) => ({ a, idle: normal(), y: a > 0.52 }))(normal());
  const telling = ({ normal, below }) =>
    ((y) => ({ a: y ? null : normal(), idle: normal(), y }))(below(3) === 0);
  close(t, await chanceAfter(plain), 0.3, 0.06, 1);
  t.true((await chanceAfter(telling)) > 0.9);
});

test('rows with a gap that was rare in the data are covered too', async (t) => {
  const make =
    (gaps) =>
    ({ normal, uniform }) =>
      ((a, b) => ({ a: uniform() < gaps ? null : a, b, y: 5 * a + b + normal() / 5 }))(
        normal(),
        normal(),
      );
  for (const gaps of [0.005, 0.03, 0.2]) {
    const predictor = await fitPredictor(
      { records: recordsOf(1, 2000, make(gaps)), target: 'y' },
      { size: 20 },
    );
    const fresh = recordsOf(2, 500, make(1));
    isWithin(t, covered(await predictor.predict(fresh), fresh), 0.85, 1);
  }
});

test('intervals follow noise that grows with a column on which the mean does not depend', async (t) => {
  const make = ({ uniform, normal }) =>
    ((a, b) => ({ a, b, y: b + (0.1 + 2 * a * a) * normal() }))(uniform(), normal());
  const fresh = recordsOf(2, 2000, make);
  const answers = await (
    await fitPredictor({ records: recordsOf(1, 3000, make), target: 'y' }, { size: 20 })
  ).predict(fresh);
  isWithin(
    t,
    covered(answers, fresh, ({ a }) => a > 0.75),
    0.88,
    0.99,
  );
  isWithin(
    t,
    covered(answers, fresh, ({ a }) => a < 0.4),
    0.88,
    0.995,
  );
});

test('a log-normal target has positive answers, and intervals that reach further up than down', async (t) => {
  const make = ({ normal }) => ((a) => ({ a, y: Math.exp(5 + 1.2 * a + normal() / 3) }))(normal());
  const [data, fresh] = [
    { records: recordsOf(1, 3000, make), target: 'y' },
    recordsOf(2, 1500, make),
  ];
  const answers = await (await fitPredictor(data, { size: 20 })).predict(fresh);
  const { mean: centre, lower, upper } = answers;
  close(t, mean(fresh.map(({ a }, i) => centre.data[i] / Math.exp(5 + 1.2 * a + 1 / 18))), 1, 0.04);
  t.true(
    mean(fresh.map((_, i) => (upper.data[i] - centre.data[i]) / (centre.data[i] - lower.data[i]))) >
      1.3,
  );
  for (const sign of [-1, 1])
    isWithin(
      t,
      covered(answers, fresh, ({ a }) => sign * a > 0.8),
      0.9,
      0.997,
    );
  const small = await compress(data, { size: 20 });
  for (const own of [answers, await (await fitPredictor(small)).predict([...fresh, { a: -9 }])])
    t.true(own.lower.data.every((end) => end > 0));
  const owing = await small.update(
    fresh.map(({ a }) => ({ a, y: -1000 })),
    { share: 0.99 },
  );
  t.true((await (await fitPredictor(owing)).predict([{ a: 0 }])).mean.data[0] < 0);
});

// Classes lie in many dimensions, and each spreads along directions of its own.
const shapes = recordsOf(5, 50, ({ normals }) => range(4).map(() => normals(48)));
const intent =
  (classes) =>
  ({ below, normals }) => {
    const [y, along] = [below(classes), normals(3)];
    const [centre, ...axes] = shapes[y];
    return {
      v: normals(48).map(
        (noise, j) => centre[j] + noise + 1.2 * sum(axes.map((axis, k) => along[k] * axis[j])),
      ),
      y,
    };
  };
const intents = { records: recordsOf(1, 3000, intent(40)), label: 'y' };

test('rows of classes that were left out of the fit are the novel ones', async (t) => {
  const fresh = recordsOf(2, 600, intent(50));
  const { novelty } = await (await fitPredictor(intents, { size: 80 })).predict(fresh);
  const meanOf = (isNew) =>
    mean(fresh.flatMap(({ y }, i) => (y >= 40 === isNew ? novelty[i] : [])));
  close(t, meanOf(false), 0.5, 0.07, 1);
  t.true(meanOf(true) > 0.85);
});

test('with few points a class, the probabilities from a set come true', async (t) => {
  const fresh = recordsOf(2, 1500, intent(40));
  const { labels, probabilities } = await (
    await fitPredictor(await compress(intents, { size: 80, dimensions: 12 }))
  ).predict(fresh);
  const claimed = fresh.map((_, i) =>
    Math.max(...probabilities.data.subarray(40 * i, 40 * i + 40)),
  );
  close(t, mean(claimed), mean(fresh.map(({ y }, i) => Number(y === labels[i]))), 0.06, 1);
});

test('the score of uneven classes is the plain error rate', async (t) => {
  const records = recordsOf(1, 2000, ({ normal, uniform }) => ({
    a: normal(),
    y: uniform() < 0.05,
  }));
  const { score } = await fitPredictor({ records, label: 'y' }, { size: 10 });
  close(t, [score.error, score.guess], [0.05, 0.05], 0.012, 1);
});

test('rows of one batch may spell a key differently', async (t) => {
  const { unit_price: unitPrice, ...rest } = usual;
  const { mean: centre, problems } = await fitted.predict([usual, { ...rest, unitPrice }]);
  t.deepEqual([centre.data[1], problems], [centre.data[0], []]);
});

test('far along a trend, the interval grows with the answer', async (t) => {
  const { mean: centre, lower } = await fitted.predict([{ ...usual, unit_price: 1000 }]);
  t.true(centre.data[0] > 2000 && lower.data[0] < centre.data[0] / 2);
});

test('a set of few noisy rows does not take ordinary ones as novel', async (t) => {
  const noise = ({ normal }) => ({ a: normal(), b: normal(), y: normal() });
  const predictor = await fitPredictor(
    await compress({ records: recordsOf(1, 150, noise), target: 'y' }),
  );
  const { novelty } = await predictor.predict(recordsOf(2, 300, noise));
  t.true(mean(Array.from(novelty, (own) => Number(own > 0.95))) < 0.15);
});

test('a row of nothing but gaps is new, and one gap makes a row only somewhat newer', async (t) => {
  const junk = { unit_price: 'n/a?', idle: null, plan: 'other' };
  for (const predictor of [fitted, ofSet]) {
    const central = { unit_price: 0.2, idle: 0, plan: 'pro', v: [0, 0.3, 0] };
    const rows = [central, { ...central, idle: null }, {}, junk];
    const [whole, short, ...empty] = (await predictor.predict(rows)).novelty;
    t.true(whole < 0.9 && short < 0.9);
    t.deepEqual(empty, [1, 1]);
  }
});

test('a row of nothing but gaps is new even where every column has had some', async (t) => {
  const records = recordsOf(1, 600, ({ normal, uniform }) => {
    const [a, b, c] = [normal(), normal(), normal()];
    const gapped = (x) => (uniform() < 0.03 ? null : x);
    return { a: gapped(a), b: gapped(b), c: gapped(c), y: a + normal() / 2 };
  });
  const predictor = await fitPredictor(await compress({ records, target: 'y' }, { size: 40 }));
  const [empty, ...ordinary] = (await predictor.predict([{}, ...records])).novelty;
  close(t, empty, 1);
  isWithin(t, mean(ordinary.map((novelty) => Number(novelty > 0.95))), 0.02, 0.09);
});
