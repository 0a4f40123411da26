import test from 'ava';
import { fitPredictor, loadPredictor } from 'bilateral-compression';
import { mean } from '../support/numbers.mjs';
import { recordsOf } from '../support/tables.mjs';

// How each row's `kind` is written, given which of four effects it has, and a value that no row has.
const cases = {
  'a category with a few strays': [
    (effect, i) => (i % 500 ? `kind ${effect}` : `stray ${i}`),
    'kind 9',
  ],
  'a category of many values': [(effect, i) => `kind ${effect}.${i % 18}`, 'kind 9'],
  'a text': [
    (effect, i) => `a ${['tiny', 'light', 'heavy', 'huge'][effect]} parcel for door ${i}`,
    'ein Paket',
  ],
};

for (const [name, [kindOf, unseen]] of Object.entries(cases)) {
  test(`intervals allow for an unknown value in ${name}`, async (t) => {
    const make = (draw, i) => {
      const [a, effect] = [draw.normal(), draw.below(4)];
      return { a, kind: kindOf(effect, i), y: a + effect + draw.normal() / 10 };
    };
    const fitted = await fitPredictor({ records: recordsOf(1, 2000, make), target: 'y' });
    const predictor = await loadPredictor(await fitted.toBytes());
    const fresh = recordsOf(2, 400, make).slice(1);
    const tryOn = async (rows) => {
      const { lower, upper, problems } = await predictor.predict(rows);
      const held = mean(rows.map(({ y }, i) => Number(lower.data[i] < y && y < upper.data[i])));
      return { held, width: mean(rows.map((_, i) => upper.data[i] - lower.data[i])), problems };
    };

    const known = await tryOn(fresh);
    t.true(known.held > 0.9 && known.width < 1);
    t.deepEqual(known.problems, []);

    const unknown = await tryOn(fresh.map((row) => ({ ...row, kind: unseen })));
    t.true(unknown.held > 0.9 && unknown.width < 7);
    t.like(unknown.problems, [{ column: 'kind', kind: 'new value', rows: { length: 399 } }]);
  });
}
