import test from 'ava';
import { fitPredictor, loadPredictor } from 'bilateral-compression';
import { close, mean } from '../support/numbers.mjs';
import { coverageOf, recordsOf } from '../support/tables.mjs';

// Of the target's variance of 2.2, 0.67 is the plan's, and the noise has 0.04. Town and flag have none.
function order({ normal, below }) {
  const [a, b, plan] = [normal(), normal(), below(3)];
  const y = Math.sin(2 * a) + b + plan + normal() / 5;
  return { a, b, plan: `plan ${plan}`, town: `town ${below(3)}`, flag: below(2) === 1, y };
}
const fresh = recordsOf(2, 1000, order);

async function errorWith(predictor, changes) {
  const { data } = (await predictor.predict(fresh.map((row) => ({ ...row, ...changes })))).mean;
  return mean(fresh.map(({ y }, i) => (y - data[i]) ** 2));
}

for (const [kind, gaps] of Object.entries({ 'no gaps': 0, 'three gaps': 3 })) {
  test(`after a fit with ${kind}, a category that is lacking costs only its own share`, async (t) => {
    const records = recordsOf(1, 1500, order).map((row, i) =>
      i < 3 * gaps ? { ...row, [['plan', 'town', 'flag'][i % 3]]: null } : row,
    );
    const fitted = await fitPredictor({ records, target: 'y' });
    const shares = Object.fromEntries(fitted.importance.map(({ name, share }) => [name, share]));
    t.true(shares.town < 0.02 && shares.flag < 0.02);
    close(t, shares.plan, 0.67 / 2.17, 0.2);

    const predictor = await loadPredictor(await fitted.toBytes());
    const whole = await errorWith(predictor, {});
    for (const idle of [
      { town: null },
      { town: 'new' },
      { flag: null },
      { town: null, flag: null },
    ])
      t.true((await errorWith(predictor, idle)) < 1.5 * whole);
    close(t, await errorWith(predictor, { plan: null }), whole + 0.67, 0.25);

    const row = { ...fresh[0], town: null, plan: null };
    const [, among] = (await fitted.predict([fresh[1], row])).mean.data;
    for (let call = 0; call < 2; call++)
      close(t, (await fitted.predict([row])).mean.data[0], among, 1e-4);
  });
}

test('intervals allow for a new value, in a category whose gaps the model has learned', async (t) => {
  const records = recordsOf(1, 1500, order).map((row, i) => (i % 5 ? row : { ...row, plan: null }));
  const predictor = await fitPredictor({ records, target: 'y' });
  for (const plan of [null, 'new']) {
    const { lower, upper } = await predictor.predict(fresh.map((row) => ({ ...row, plan })));
    t.true(coverageOf({ lower, upper }, fresh) > 0.9);
  }
});

test('a gap that means something is believed, from a few dozen rows', async (t) => {
  const hidden = (row) => ({ ...row, town: null, y: row.y + 6 });
  const records = recordsOf(1, 1500, order).map((row, i) => (i % 40 ? row : hidden(row)));
  const predictor = await fitPredictor({ records, target: 'y' });
  const { data } = (await predictor.predict(fresh.map(hidden))).mean;
  close(t, mean(fresh.map(({ y }, i) => data[i] - y)), 6, 0.1);
});
