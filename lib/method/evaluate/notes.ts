import { isStretched } from '../../plan/design';
import { givesRows } from '../../plan/method';
import type { Settings } from '../../plan/settings';
import type { ResultCheck } from './result-check';

/** A decoded set that is nearer to a tie than this is not worth a note. */
const NEAR_TIE = 1.15;

const times = (ratio: number) => `about ${Number(ratio.toPrecision(2))} times`;

/** Says if an update's rows are lost in the latent space, by their `reconstructed` ratio. */
export function notesOnNewRows(reconstructed: number, { size }: Settings): string[] {
  return reconstructed > NEAR_TIE
    ? [
        `the latent space is too narrow for the new rows, which lose ${times(reconstructed)} as much in it as they would in a random sample of ${size}; if you need decoded rows, fit afresh on old and new rows together`,
      ]
    : [];
}

/** Says where a result is likely to be worse than random rows, and what to change. `wider` is what would give it more room. */
export function notesOnResult(
  { reconstructed, decoded, loss }: ResultCheck,
  { size, dimensions, autoencoder, method, balance }: Settings,
  wider: string,
): string[] {
  const rival = `${size} random rows`;
  const narrow = reconstructed > 0.5;
  const hard =
    autoencoder.type !== 'none' && isStretched(autoencoder) && autoencoder.stretch !== 'gentle';
  const notes: string[] = [];
  const distance = Math.max(decoded ?? 0, reconstructed);
  if (givesRows(method)) {
    if (reconstructed > NEAR_TIE)
      notes.push(
        `the rows were chosen in a latent space that is too narrow to rebuild them; use ${wider}`,
      );
  } else if (distance > NEAR_TIE) {
    const cause = narrow
      ? 'the latent space is too narrow to rebuild them'
      : 'the latent space favours what predicts';
    const remedy =
      narrow || hard
        ? `, as ${cause}; if you need decoded rows, use ${wider}`
        : '; if you need decoded rows, take a coreset instead';
    notes.push(
      `decoded, the set is ${times(distance)} as far from the data's rows as ${rival} are${remedy}${balance ? ', and a lower balance, which leaves the large classes more points' : ''}`,
    );
  }
  if (loss?.toRandomRows)
    notes.push(
      `a model learns less from the set than from ${rival}, with ${times(loss.toRandomRows)} the error; try ${narrow ? wider : 'a coreset'}`,
    );
  if (loss?.toMeans)
    notes.push(
      `the set's predictor has ${times(loss.toMeans)} the error of the nearest class mean, as ${dimensions} dimensions are too few for so many classes; use more, or fitPredictor(data)`,
    );
  return notes;
}
