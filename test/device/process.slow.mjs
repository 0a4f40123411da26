import test from 'ava';
import { runChild } from '../support/child.mjs';

test('the memory of dropped models and failed jobs comes back', async (t) => {
  t.true((await runChild('scenarios', ['drop'], { flags: ['--expose-gc'] })) < 100);
});
