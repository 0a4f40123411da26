import { grouped } from '../errors/failure';
import type { HeldOut } from './held-out';
import { type Html, markup, rounded } from './html';

function nearness(ours: number, random: number): string {
  const gain = random / ours;
  if (gain > 1.1)
    return `${gain < 1000 ? `${rounded(gain, 2)} times` : 'far'} closer to the data than`;
  return gain < 0.9 ? 'further from the data than' : 'about as close to the data as';
}

function learning({ kind, rows, own, random }: HeldOut): Html {
  const [mine, theirs] = [own, random].map((error) =>
    kind === 'labels'
      ? `${rounded(100 * error)}%`
      : rounded(error).toLocaleString('en-US', { maximumSignificantDigits: 3 }),
  );
  let outcome = 'about as well from it as';
  if (own < 0.95 * random) outcome = 'better from it than';
  if (own > 1.05 * random) outcome = 'worse from it than';
  const measure = kind === 'labels' ? 'error rate' : 'root mean square error';
  return markup`<p class="verdict" id="held-out">A model learns <b>${outcome}</b> from random rows: its ${measure} is <b>${mine}</b>, against ${theirs}.</p>
<p>For that, ${grouped(rows)} rows were held out, and the set was made again without them. The model is a Gaussian process.</p>`;
}

/** What a reader most wants to know: whether the set is better than a random sample. */
export function verdict(
  subject: string,
  size: number,
  mmds: [own: number, random: number],
  heldOut?: HeldOut,
): Html {
  return markup`<section class="wide" id="verdict"><h2>Against a random sample</h2>
<p class="verdict">${subject} is <b>${nearness(...mmds)}</b> ${grouped(size)} random rows with all their columns.</p>
${heldOut ? learning(heldOut) : []}</section>`;
}
