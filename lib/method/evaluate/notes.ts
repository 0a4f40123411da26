import { isStretched } from '../../plan/design';
import type { Settings } from '../../plan/settings';
import type { Checkup } from './checkup';

/** One draw of random rows varies by about this much in how well it predicts. */
const LUCK = 1.25;

/** A decoded set that is nearer to a tie than this is not worth a note. */
const NEAR_TIE = 1.15;

const times = (ratio: number) => `about ${Number(ratio.toPrecision(2))} times`;

/** Says where a result is likely to be worse than random rows, and what to change. */
export function notesOnResult(
  { reconstructed, decoded, predicted = 0 }: Checkup,
  { size, autoencoder, balance }: Settings,
): string[] {
  const rival = `${size} random rows`;
  const narrow = reconstructed > 0.5;
  const hard =
    autoencoder.type !== 'none' && isStretched(autoencoder) && autoencoder.stretch !== 'gentle';
  const notes: string[] = [];
  const distance = Math.max(decoded ?? 0, reconstructed);
  if (distance > NEAR_TIE) {
    const cause = narrow
      ? 'the latent space is too narrow to rebuild them'
      : 'the latent space favours what predicts';
    const remedy =
      narrow || hard
        ? `, as ${cause}; if you need decoded rows, use dimensions: 'auto'`
        : '; if you need decoded rows, take a coreset instead';
    notes.push(
      `decoded, the set is ${times(distance)} as far from the data's rows as ${rival} are${remedy}${balance ? ', and a lower balance, which leaves the large classes more points' : ''}`,
    );
  }
  if (predicted > LUCK) {
    const remedy = narrow ? "dimensions: 'auto'" : 'a coreset';
    notes.push(
      `a model learns less from the set than from ${rival}, with ${times(predicted)} the error; try ${remedy}`,
    );
  }
  return notes;
}
