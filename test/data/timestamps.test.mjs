import test from 'ava';
import fc from 'fast-check';
import { parseDate, parseTimestamp } from '../../dist/data/schema/cells/dates.js';

test('a timestamp is the instant that JavaScript wrote', (t) => {
  const dates = fc.date({ min: new Date('1000'), max: new Date('9999'), noInvalidDate: true });
  for (const date of fc.sample(dates, { seed: 1, numRuns: 2000 })) {
    const [text, time] = [date.toISOString(), date.getTime()];
    t.is(parseTimestamp(text), time);
    t.is(parseTimestamp(text.slice(0, 19).replace('T', ' ')), time - date.getUTCMilliseconds());
  }
});

test('the quick way takes no day that does not exist', (t) => {
  for (const day of ['2023-02-29', '2024-04-31', '2024-13-01', '2024-00-10', '2024-01-00']) {
    t.is(parseTimestamp(`${day}T10:00:00Z`), NaN);
    t.is(parseDate(`${day}T10:00:00Z`)[0], NaN);
  }
});
