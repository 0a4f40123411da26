import { scrambled } from '../../arithmetic';
import { isGap, levelOf } from '../cells/cells';
import { type Derived, type Field, lookalikeKey } from '../field';
import { unpadded } from '../types/category';
import type { DerivedWriter } from '../types/kind';

/** The number of folds that a table's rows fall into. */
export const FOLDS = 5;

/** A row's fold, by its place in its table. Tables often repeat in short cycles, so the places are scrambled. */
export function foldOf(place: number): number {
  return (scrambled(place + 1) >>> 8) % FOLDS;
}

/** A cell as the level that has an effect, or nothing for a gap. */
export function levelKeyOf({ na }: Field, cell: unknown): string | undefined {
  return isGap(cell, na) ? undefined : lookalikeKey(levelOf(cell));
}

/** The effects of a large category's levels on the response. A level that is not known has none. */
export function effectsWriter(
  field: Field,
  { levels, effects, folds }: Derived & { type: 'effects' },
): DerivedWriter {
  const places = new Map<string | undefined, number>([
    ...unpadded(levels),
    ...levels.map((level, place) => [level, place] as const),
  ]);
  const width = effects.length / levels.length;
  return (cells, out, at, step, first) => {
    for (let row = 0; row < cells.length; row++, at += step) {
      const place = places.get(levelKeyOf(field, cells[row]));
      const table = folds && first !== undefined ? folds[foldOf(first + row)] : effects;
      for (let k = 0; k < width; k++)
        out[at + k] = place === undefined ? 0 : table[place * width + k];
    }
  };
}
