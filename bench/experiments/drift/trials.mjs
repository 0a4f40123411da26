// Each trial takes a data set's rows as `{ row, label }`, and gives its figures by name.
import { interleave, timer } from '../../speed/timing.mjs';
import { compress, fitAutoencoder, fitMonitor, merge, mmd, mmdTest, Random } from '../library.mjs';
import { changesOf, drawFrom, momentsOf } from './changes.mjs';

const [LEVEL, BATCH] = [0.05, 200];

const rowsOf = (items) => items.map(({ row }) => row);
const percent = (share) => `${(100 * share).toFixed(1)}%`;

function shuffled(random, items) {
  const keys = items.map(() => random.uniform());
  return [...items.keys()].sort((a, b) => keys[a] - keys[b]).map((i) => items[i]);
}

// A monitor of half the rows, and the other half to draw batches from.
async function halves(items, seed) {
  const random = new Random(seed, 'halves');
  const all = shuffled(random, items);
  const [reference, pool] = [all.slice(0, all.length >> 1), all.slice(all.length >> 1)];
  return { random, reference, pool, monitor: await fitMonitor(rowsOf(reference), { seed }) };
}

async function shareOf(trials, happens) {
  let count = 0;
  for (let trial = 0; trial < trials; trial++) count += Number(await happens(trial));
  return count / trials;
}

/** Alarms on batches that have not drifted: 100 of each size for each of ten references. */
export async function alarms(items) {
  const shares = { 10: 0, 200: 0, 1000: 0 };
  for (let seed = 0; seed < 10; seed++) {
    const { random, pool, monitor } = await halves(items, seed);
    const rings = async (count) =>
      (await monitor.check(rowsOf(drawFrom(random, pool, count)))).pValue < LEVEL;
    for (const count of Object.keys(shares))
      shares[count] += (await shareOf(100, () => rings(Number(count)))) / 10;
  }
  return Object.fromEntries(
    Object.entries(shares).map(([count, share]) => [
      `false alarms, batches of ${count}`,
      percent(share),
    ]),
  );
}

// The amount at which `rings` is true 7 times in 10, by stochastic approximation in its logarithm.
async function amountFor(rings) {
  let amount = 0.2;
  for (let trial = 0; trial < 120; trial++)
    amount *= Math.exp(((0.7 - Number(await rings(amount))) * 1.5) / (1 + trial / 6));
  return amount;
}

/** The share of changes that the monitor finds, beside `mmdTest` on 2,000 reference rows. */
export async function power(items) {
  const { random, reference, pool, monitor } = await halves(items, 0);
  const testRings = async (batch) =>
    (
      await mmdTest(rowsOf(drawFrom(random, reference, 2000)), batch, {
        permutations: 199,
        seed: random.below(1e9),
      })
    ).pValue < LEVEL;
  const figures = {};
  let [ours, theirs] = [0, 0];
  for (const [name, change] of Object.entries(changesOf(random, pool))) {
    const amount = await amountFor((own) => testRings(change(own, BATCH)));
    const batches = Array.from({ length: 150 }, () => change(amount, BATCH));
    const own = await shareOf(
      batches.length,
      async (i) => (await monitor.check(batches[i])).pValue < LEVEL,
    );
    const rival = await shareOf(batches.length, (i) => testRings(batches[i]));
    figures[`power, ${name}`] = `${own.toFixed(2)} (${rival.toFixed(2)})`;
    [ours, theirs] = [ours + own, theirs + rival];
  }
  const [a, b] = [0, 1].map(() => rowsOf(drawFrom(random, pool, BATCH)));
  const [check, plain] = await interleave([timer(() => monitor.check(a)), timer(() => mmd(a, b))], {
    warmUps: 4,
    rounds: 11,
  });
  return {
    ...figures,
    "mean power, over `mmdTest`'s": (ours / theirs).toFixed(2),
    'time of a check, over one `mmd`': (check.median / plain.median).toFixed(2),
  };
}

/** How often a column that is shifted by half a deviation is named first, among the 20 that vary most. */
export async function naming(items) {
  const moments = momentsOf(items);
  const kept = [...moments.keys()]
    .sort((a, b) => moments[b].deviation - moments[a].deviation)
    .slice(0, 20);
  const { random, pool, monitor } = await halves(
    items.map(({ row }) => ({ row: kept.map((j) => row[j]) })),
    0,
  );
  const shift = changesOf(random, pool)['shifted column'];
  const named = async (column) =>
    (await monitor.check(shift(0.5, BATCH, column))).columns[0].index === column;
  return {
    'shifted column named first': percent(
      await shareOf(400, (trial) => named(trial % kept.length)),
    ),
  };
}

/** The MMDs from all the rows after 100 updates, and after merging 30 sets, over those of one fresh fit. */
export async function keeping(items) {
  const all = shuffled(new Random(0, 'keeping'), items);
  const datasetOf = (some) => ({ points: rowsOf(some), labels: some.map(({ label }) => label) });
  const partsOf = (count) =>
    Array.from({ length: count }, (_, i) =>
      datasetOf(all.slice((i * all.length) / count, ((i + 1) * all.length) / count)),
    );
  const data = datasetOf(all);
  const autoencoder = await fitAutoencoder(data, { dimensions: 'auto', size: 100 });
  const fresh = await compress(data, { autoencoder, size: 100 });
  const options = { ...fresh.settings, autoencoder };

  const [first, ...later] = partsOf(101);
  let updated = await compress(first, options);
  for (const part of later) updated = await updated.update(part);
  const merged = await merge(await Promise.all(partsOf(30).map((part) => compress(part, options))));

  const best = await fresh.evaluate(data, { samples: 10_000 });
  const figures = {};
  for (const [name, small] of Object.entries({
    '100 updates': updated,
    'merging 30 sets': merged,
  })) {
    const { emmd, dmmd } = await small.evaluate(data, { samples: 10_000 });
    figures[`${name}: EMMD and DMMD, over a fresh fit's`] = [emmd / best.emmd, dmmd / best.dmmd]
      .map((x) => x.toFixed(2))
      .join(', ');
    figures[`${name}: DMMD, over random rows'`] = (dmmd / best.randomRows.dmmd).toFixed(2);
  }
  return figures;
}
