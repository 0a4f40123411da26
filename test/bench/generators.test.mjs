import test from 'ava';
import { planarClusters } from '../../bench/experiments/data/clusters.mjs';
import { gaussianMixture } from '../../bench/experiments/data/mixture.mjs';
import { randomNetwork } from '../../bench/experiments/data/network.mjs';
import { rollPoint, swissRoll } from '../../bench/experiments/data/swiss-roll.mjs';
import { Random } from '../../bench/experiments/library.mjs';
import { exactMmd } from '../../bench/experiments/scores/exact-mmd.mjs';
import { close, mean, range, squaredDistance, transpose } from '../support/numbers.mjs';

const { PI } = Math;

test("without noise, the roll's middle is where the paper's formulas put it", (t) => {
  const { point, target } = rollPoint({ uniform: () => 0.5, normal: () => 0 });
  close(t, [point, target], [-3 * PI, 10, 0, (3 * PI - 1) ** 2 + PI / 2], 1e-12);
});

test('the roll is the same each time, and its test rows are new', (t) => {
  const make = () => swissRoll({ hidden: [8], rows: 30, testRows: 5 });
  const { train, test: held } = make();
  t.deepEqual(make(), { train, test: held });
  t.deepEqual([train.points.length, held.points.length, held.points[0].length], [30, 5, 200]);
  t.is(new Set([...train.targets, ...held.targets]).size, 35);
});

test('a network scales its weights by its inputs, and leaves its last layer linear', (t) => {
  const network = randomNetwork({ normal: () => 1 }, [4, 9, 1]);
  close(t, network([0.1, 0.2, 0.3, 0.4]), 3 * Math.tanh(0.5));
});

test('the ten clusters are of one size and lie apart, with 2% of noise', (t) => {
  const { points, labels } = planarClusters(new Random(0, 'test'), 1000);
  const groups = range(11).map((c) => points.filter((_, row) => labels[row] === c - 1));
  t.deepEqual(
    groups.map(({ length }) => length),
    [20, ...Array(10).fill(100)],
  );
  const gaps = groups.slice(1).flatMap((group, c) => {
    const others = groups.slice(c + 2).flat();
    return group.map((a) => Math.min(...others.map((b) => squaredDistance(a, b))));
  });
  t.true(Math.min(...gaps) > 0.1 ** 2);
});

test("the mixture's sample is standardised, and as near the mixture as chance allows", (t) => {
  const { train, mixture } = gaussianMixture(2000, 6);
  t.is(mixture.means.length, 9);
  const variances = transpose(train.points.map((row) => [...row])).map((column) =>
    mean(column.map((x) => x * x)),
  );
  close(t, variances, Array(6).fill(1), 0.1);
  // E MMD² is below 1 / n.
  t.true(exactMmd(mixture, { means: train.points }, 1) < 1.5 / Math.sqrt(2000));
});
