import test from 'ava';
import { embedByLetters, EXAMPLES, fitRouter } from '../../examples/route-texts.mjs';

test('the example routes new texts, whatever kind of list its embeddings come in', async (t) => {
  const asArrays = async (texts) => embedByLetters(await texts).map((counts) => [...counts]);
  const texts = ['a refund for this invoice', 'my parcel delivery', 'forgot my password'];
  for (const embed of [embedByLetters, asArrays]) {
    const route = await fitRouter(EXAMPLES, embed);
    t.deepEqual(await route(texts.map((text) => ({ text }))), ['billing', 'shipping', 'accounts']);
  }
});
