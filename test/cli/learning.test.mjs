import { join } from 'node:path';
import test from 'ava';
import { compress, fitPredictor, load, loadPredictor } from 'bilateral-compression';
import { folderWith } from '../io/files.mjs';
import { bdc, cellsOf, csvOf, NAMES, start, TABLE, trees } from './bdc.mjs';

const { points, labels, targets } = trees;
const known = (row) => row % 5 === 0;
const folder = folderWith({
  'all.csv': csvOf(TABLE),
  'some.csv': csvOf(
    TABLE.map((row, i) => (i === 0 || known(i - 1) ? row : [...row.slice(0, 4), '', ''])),
  ),
});

for (const [key, values, flags] of [
  ['labels', labels, '--label kind --ignore age'],
  ['targets', targets, '--target age --ignore kind'],
]) {
  test(`--unlabelled keeps the rows that have no ${key}`, async (t) => {
    await bdc(
      folder,
      `compress some.csv ${flags} --size 9 --unlabelled --model ${key}.bdc --report ${key}.html`,
    );
    const data = {
      points,
      columns: NAMES,
      [key]: values.map((value, row) => (known(row) ? value : null)),
    };
    const { schema, ...saved } = await load(join(folder, `${key}.bdc`));
    t.deepEqual(saved, { ...(await compress(data, { size: 9 })) });
    t.is(schema.filter(({ role }) => role).length, 1);
    t.regex(
      (await start(folder, `compress some.csv ${flags} --strict`).ended).stderr,
      /line 3.*empty/,
    );
  });
}

test('--predictor saves a predictor that is refined on the file', async (t) => {
  await bdc(folder, 'compress all.csv --target age --ignore kind --size 9 --predictor refined.bdc');
  const data = { points, targets };
  const expected = await fitPredictor(await compress(data, { size: 9 }), { refineOn: data });
  t.deepEqual(
    await (await loadPredictor(join(folder, 'refined.bdc'))).predict(points),
    await expected.predict(points),
  );
  t.regex(
    (await start(folder, 'compress all.csv --ignore kind --predictor none.bdc').ended).stderr,
    /--predictor needs/,
  );
});

for (const method of ['rows', 'herding']) {
  test(`--method ${method} writes the places of real rows`, async (t) => {
    const { stdout } = await bdc(
      folder,
      `compress all.csv --label kind --ignore age --size 6 --method ${method} --out -`,
    );
    const { indices } = await compress({ points, labels }, { size: 6, method });
    t.deepEqual(
      cellsOf(stdout).map((row) => row.at(-1)),
      ['index', ...indices.map(String)],
    );
  });
}

test('fit saves the predictor that the library learns, streamed or not, and predict scores it', async (t) => {
  const expected = await (
    await fitPredictor({ points, labels }, { size: 9, seed: 3 })
  ).predict(points);
  const flags = '--label kind --ignore age --size 9 --seed 3';
  const { stdout } = await bdc(folder, `fit all.csv ${flags} --model fit.bdc --json`);
  t.like(JSON.parse(stdout), {
    settings: { dimensions: 4 },
    files: ['fit.bdc'],
    notes: [],
  });
  t.deepEqual(await (await loadPredictor(join(folder, 'fit.bdc'))).predict(points), expected);
  await bdc(folder, `fit all.csv ${flags} --model streamed.bdc --stream`);
  for (const model of ['fit.bdc', 'streamed.bdc'])
    t.true(
      JSON.parse((await bdc(folder, `predict ${model} all.csv --json`)).stdout).accuracy > 0.95,
    );
});

test('fit asks for a response and for a file to write', async (t) => {
  t.regex(
    (await start(folder, 'fit all.csv --model none.bdc').ended).stderr,
    /--label or --target/,
  );
  t.regex((await start(folder, 'fit all.csv --label kind').ended).stderr, /--model/);
});
