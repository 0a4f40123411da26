import type { ScalingKind } from '../../data/scaling';
import { show } from '../../errors/failure';
import type { ColumnFault } from './robust';

const MOST_NAMED = 5;

function nameColumns(faults: readonly ColumnFault[], names?: readonly string[]): string {
  const named = faults
    .slice(0, MOST_NAMED)
    .map(({ column }) => (names ? show(names[column]) : column));
  const rest = faults.length > MOST_NAMED ? ` and ${faults.length - MOST_NAMED} more` : '';
  const counting = names ? '' : ' (counting from 0)';
  return `column${faults.length > 1 ? 's' : ''} ${named.join(', ')}${rest}${counting}`;
}

/** What the caller should know of some columns, given the scaling that they got. */
export function notesOnColumns(
  faults: readonly ColumnFault[],
  kind: ScalingKind,
  names?: readonly string[],
): string[] {
  const remedy = kind === 'robust' ? '' : "; use scaling: 'robust'";
  const codes = [...new Set(faults.flatMap(({ code }) => code ?? []))];
  const notes: string[] = [];
  if (codes.length > 0) {
    const places = codes.slice(0, MOST_NAMED).map(
      (code) =>
        `${code} in ${nameColumns(
          faults.filter((fault) => fault.code === code),
          names,
        )}`,
    );
    const rest = codes.length > MOST_NAMED ? `; and ${codes.length - MOST_NAMED} more` : '';
    const fate = remedy
      ? `It swamps the rest${remedy}. If`
      : 'The scaling keeps it from swamping the rest, but if';
    notes.push(
      `a value lies far from all the others in its column: ${places.join('; ')}${rest}. ${fate} it stands for "missing", fill it in or drop those rows`,
    );
  }
  const rounded = faults.filter(({ warp }) => !warp);
  if (rounded.length > 0 && (kind === 'robust' || kind === 'standard')) {
    const fate = remedy ? `, which standardising magnifies${remedy}` : ', which is ignored';
    notes.push(`the values in ${nameColumns(rounded, names)} differ only by rounding${fate}`);
  }
  const heavy = faults.filter(({ warp, code }) => warp && code === undefined);
  if (heavy.length > 0 && kind === 'standard')
    notes.push(`a few large values in ${nameColumns(heavy, names)} swamp the rest${remedy}`);
  return notes;
}

/** What the caller should know of the targets. */
export function notesOnTargets(faults: readonly ColumnFault[]): string[] {
  const code = faults.find((fault) => fault.code !== undefined)?.code;
  if (code === undefined) return [];
  return [
    `the target ${code} lies far from all the others, and swamps them. If it stands for "missing", leave those rows unlabelled or drop them`,
  ];
}
