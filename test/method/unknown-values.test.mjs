import test from 'ava';
import { compress, fitPredictor, loadPredictor } from 'bilateral-compression';
import { close, mean } from '../support/numbers.mjs';
import { chanceOf, coverageOf, recordsOf } from '../support/tables.mjs';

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

const fits = { rows: fitPredictor, 'a set': async (data) => fitPredictor(await compress(data)) };

for (const [name, [kindOf, unseen]] of Object.entries(cases))
  for (const [source, fit] of Object.entries(fits)) {
    test(`intervals from ${source} allow for an unknown value in ${name}`, async (t) => {
      const make = (draw, i) => {
        const [a, effect] = [draw.normal(), draw.below(4)];
        return { a, kind: kindOf(effect, i), y: a + effect + draw.normal() / 10 };
      };
      const fitted = await fit({ records: recordsOf(1, 2000, make), target: 'y' });
      const predictor = await loadPredictor(await fitted.toBytes());
      const fresh = recordsOf(2, 400, make).slice(1);
      const tryOn = async (rows) => {
        const { mean: guesses, lower, upper, problems } = await predictor.predict(rows);
        const held = coverageOf({ lower, upper }, rows);
        const error = mean(rows.map(({ y }, i) => (y - guesses.data[i]) ** 2));
        return {
          held,
          error,
          width: mean(rows.map((_, i) => upper.data[i] - lower.data[i])),
          problems,
        };
      };

      const known = await tryOn(fresh);
      t.true(known.held > 0.9 && known.width < 1);
      t.deepEqual(known.problems, []);

      const unknown = await tryOn(fresh.map((row) => ({ ...row, kind: unseen })));
      t.true(unknown.held > 0.9 && unknown.width < 7);
      close(t, unknown.error, 1.25, 0.2); // the variance of the effects
      t.like(unknown.problems, [{ column: 'kind', kind: 'new value', rows: { length: 399 } }]);
    });
  }

for (const [source, fit] of Object.entries(fits)) {
  test(`from ${source}, a date that is lacking costs only what its weekday tells`, async (t) => {
    const make = ({ normal, uniform }) => {
      const [a, day] = [normal(), new Date(Date.UTC(2026, 0, 1) + 3e10 * uniform())];
      return { a, day, y: a + (day.getUTCDay() % 6 ? 0 : 3) + normal() / 10 };
    };
    const predictor = await fit({ records: recordsOf(1, 2000, make), target: 'y' });
    const fresh = recordsOf(2, 1000, make);
    const { data } = (await predictor.predict(fresh.map(({ a }) => ({ a, day: null })))).mean;
    close(t, mean(fresh.map(({ y }, i) => (y - data[i]) ** 2)), (9 * 2 * 5) / 49, 0.15);
  });

  // The effect of rust is the mean of them all, so that word alone tells nothing.
  test(`from ${source}, every keyword counts, and having none is ordinary`, async (t) => {
    const make = ({ below, normal }) => {
      const [word, effect] = [
        ['rust', 1],
        ['leak', 2],
        ['crack', 3],
      ][below(6)] ?? ['wear', 0];
      const others = [0, 1, 2].map(() => `w${below(300)}`).join(' ');
      return {
        a: normal(),
        text: effect ? `${word} ${others}` : others,
        y: effect + normal() / 10,
      };
    };
    const predictor = await fit({ records: recordsOf(1, 2000, make), target: 'y' });
    const texts = ['w1 w2', 'rust', 'leak', 'crack'];
    const { lower, upper, problems } = await predictor.predict(
      texts.map((text) => ({ a: 0, text })),
    );
    for (const effect of texts.keys()) {
      t.true(lower.data[effect] < effect && effect < upper.data[effect]);
      t.true(upper.data[effect] - lower.data[effect] < 0.6);
    }
    t.deepEqual(problems, []);
  });
}

test('a text that is lacking makes a classifier unsure, though it knows texts with none of its words', async (t) => {
  const make = ({ below }, i) => {
    const kind = below(5);
    const word = kind < 4 ? ['late', 'lost', 'torn', 'wet'][kind] : `fine${i}`;
    return { a: i % 7, text: `parcel ${i} was ${word}`, complains: kind < 4 };
  };
  const predictor = await fitPredictor({ records: recordsOf(1, 1000, make), label: 'complains' });
  const rows = ['parcel 5 was good', null].map((text) => ({ a: 1, text }));
  const chances = chanceOf(await predictor.predict(rows), true);
  t.true(chances[0] < 0.1);
  close(t, chances[1], 0.8, 0.15);
});

for (const [source, fit] of Object.entries(fits)) {
  // One text in two has a word that adds 1. For each cause of a gap: how often it comes, its effect, and the error that is then due.
  const causes = {
    'is lost in a few rows': [400, (hasWord) => hasWord, 0.25],
    'is lost in many rows': [10, (hasWord) => hasWord, 0.25],
    'has a meaning of its own': [10, () => -1, 0.01],
    'is usual, and has a meaning': [1.25, () => -1, 0.01],
    'has nothing to say': [10, () => 0, 0.01],
  };
  for (const [cause, [period, effectOf, due]] of Object.entries(causes))
    test(`from ${source}, an empty text that ${cause} gets an honest answer`, async (t) => {
      const make = ({ below, normal }, i) => {
        const [a, hasWord, isEmpty] = [normal(), below(2), i % period < 1];
        const text = isEmpty ? null : `w${below(300)} w${below(300)} ${hasWord ? 'rust' : ''}`;
        return { a, text, y: a + (isEmpty ? effectOf(hasWord) : hasWord) + normal() / 10 };
      };
      const fitted = await fit({ records: recordsOf(1, 2000, make), target: 'y' });
      const predictor = await loadPredictor(await fitted.toBytes());
      const fresh = recordsOf(2, 400, (draw) => make(draw, 0));
      const { mean: guesses, lower, upper } = await predictor.predict(fresh);
      t.true(mean(fresh.map(({ y }, i) => (y - guesses.data[i]) ** 2)) < 1.3 * due + 0.01);
      t.true(coverageOf({ lower, upper }, fresh) > 0.9);
      t.is(upper.data[0] - lower.data[0] < 0.6, due < 0.1);
      t.true(predictor.columns.length <= 6); // a, four words and a mark
    });

  test(`from ${source}, two rows that lack a category do not decide what that means`, async (t) => {
    const make = ({ below, normal }, i) => {
      const [a, effect] = [normal(), i < 2 ? 3 : below(4)];
      return { a, kind: i < 2 ? null : `kind ${effect}`, y: a + effect + normal() / 10 };
    };
    const predictor = await fit({ records: recordsOf(1, 2000, make), target: 'y' });
    close(t, (await predictor.predict([{ a: 0, kind: null }])).mean.data[0], 1.5, 0.3);
  });

  test(`from ${source}, a classifier's chances for a lacking date are those of any day`, async (t) => {
    const make = ({ normal, uniform }) => {
      const day = new Date(Date.UTC(2026, 0, 1) + 3e10 * uniform());
      return { a: normal(), day, late: uniform() < (day.getUTCDay() % 6 ? 0.2 : 0.9) };
    };
    const predictor = await fit({ records: recordsOf(1, 3000, make), label: 'late' });
    const rows = recordsOf(2, 200, make).map(({ a }) => ({ a, day: null }));
    close(t, mean(chanceOf(await predictor.predict(rows), true)), (5 * 0.2 + 2 * 0.9) / 7, 0.04);
  });
}

test('a text that was asked for, and is of no use, gets a note that does not ask for it again', async (t) => {
  const records = recordsOf(1, 200, ({ normal }, i) => ({ a: normal(), text: `note ${i}` }));
  const { notes } = await compress({ records, types: { text: 'text' } }, { size: 10 });
  t.regex(notes.join('\n'), /^not used: 'text' \(text is read only if .* label or target\)$/m);
});

for (const [source, fit] of Object.entries(fits))
  test(`from ${source}, empty texts in a fit do not make an unknown one familiar`, async (t) => {
    const make = ({ below, normal }, i) => {
      const [a, effect] = [normal(), [0, 0, 1, -1][i % 4]];
      const text = effect ? `w${below(300)} w${below(300)} ${effect > 0 ? 'up' : 'down'}` : null;
      return { a, text, y: a + effect + normal() / 10 };
    };
    const predictor = await fit({ records: recordsOf(1, 2000, make), target: 'y' });
    const rows = ['ein Paket', null].map((text) => ({ a: 0, text }));
    const { lower, upper, problems } = await predictor.predict(rows);
    t.true(lower.data[0] < -1 && upper.data[0] > 1);
    t.true(upper.data[1] - lower.data[1] < 0.6);
    t.deepEqual(problems.find(({ kind }) => kind === 'new value')?.rows, [0]);
  });
