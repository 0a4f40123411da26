// Routes texts to teams by their embeddings: node examples/route-texts.mjs "my parcel is late"
import { pathToFileURL } from 'node:url';
import { fitPredictor } from 'bilateral-compression';

/**
 * Learns from `{ text, team }` examples, with any other fields, and gives a function that routes new ones.
 * `embed` turns some texts into as many lists of numbers, as any embedding model or service does.
 */
export async function fitRouter(examples, embed) {
  const withEmbeddings = async (records) => {
    const embeddings = await embed(records.map(({ text }) => text));
    return records.map((record, i) => ({ ...record, embedding: embeddings[i] }));
  };
  const records = await withEmbeddings(examples);
  const predictor = await fitPredictor({ records, label: 'team', ignore: 'text' });
  return async (messages) => (await predictor.predict(await withEmbeddings(messages))).labels;
}

/** A stand-in for a real model, which needs no download: it counts a text's runs of three letters. */
export function embedByLetters(texts) {
  return texts.map((text) => {
    const [codes, counts] = [Buffer.from(` ${text.toLowerCase()} `), new Float32Array(128)];
    for (let i = 2; i < codes.length; i++)
      counts[(961 * codes[i - 2] + 31 * codes[i - 1] + codes[i]) % counts.length]++;
    return counts;
  });
}

const TOPICS = {
  billing: ['my invoice is wrong', 'I was charged twice', 'please refund my payment'],
  shipping: ['my parcel is late', 'where is my delivery', 'the courier lost the box'],
  accounts: ['I cannot log in', 'reset my password', 'change my user name'],
};

/** Some made-up messages. */
export const EXAMPLES = Object.entries(TOPICS).flatMap(([team, texts]) =>
  texts.flatMap((text) =>
    ['', 'Hello, ', 'Help: ', 'Sorry, but '].map((lead) => ({ text: lead + text, team })),
  ),
);

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  const route = await fitRouter(EXAMPLES, embedByLetters);
  const text = process.argv[2] ?? 'has my parcel left yet?';
  console.log(text, '->', ...(await route([{ text }])));
}
