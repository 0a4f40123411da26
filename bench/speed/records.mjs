// Made-up tables.
import { Random } from '../../dist/math/random.js';

// Records of six numbers and two categories, and a price that depends on them. It is curved:
// a straight one has huge coefficients that cancel, which tfjs-node's float32 cannot add up.
export function makeRecords(count) {
  const random = new Random(0, 'records');
  return Array.from({ length: count }, () => {
    const numbers = Array.from({ length: 6 }, (_, j) => [`x${j}`, random.normal()]);
    const [region, plan] = [random.below(4), random.below(3)];
    const price = 50 + 10 * Math.sin(2 * numbers[0][1]) + 5 * plan + random.normal();
    return {
      ...Object.fromEntries(numbers),
      region: `region ${region}`,
      plan: `plan ${plan}`,
      price,
    };
  });
}

/** Records whose many fields follow three hidden numbers. */
export function makeWideRecords(rows, fields) {
  const random = new Random(0, 'wide');
  return Array.from({ length: rows }, () => {
    const hidden = [random.normal(), random.normal(), random.normal()];
    return Object.fromEntries(
      Array.from({ length: fields }, (_, j) => [`f${j}`, hidden[j % 3] + random.normal()]),
    );
  });
}

/** So many rows about each of many centres. */
export function makeClasses(classes, each) {
  const random = new Random(0, 'classes');
  const centres = Array.from({ length: classes }, () =>
    Array.from({ length: 32 }, () => random.normal()),
  );
  const labels = Array.from({ length: classes * each }, (_, row) => row % classes);
  return {
    labels,
    points: labels.map((label) => centres[label].map((x) => x + random.normal() / 2)),
  };
}

/** The text of a file with a date, two categories, two numbers and a flag. */
export function makeCsv(rows) {
  const random = new Random(0, 'orders');
  const lines = Array.from({ length: rows }, () => {
    const day = new Date(1.6e12 + 864e5 * random.below(1000)).toJSON().slice(0, 10);
    const amount = (1000 * random.uniform() ** 2).toFixed(2);
    return [
      day,
      `region ${random.below(8)}`,
      `kind${random.below(20)}`,
      amount,
      random.below(5000),
      random.below(3) ? 'no' : 'yes',
    ].join();
  });
  return `day,region,kind,amount,count,returned\n${lines.join('\n')}\n`;
}
