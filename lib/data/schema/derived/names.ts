import { counted, show } from '../../../errors/failure';
import { type Derived, numbered } from '../field';
import { markName } from '../types/kind';

/** The names of some derived numbers. */
export function derivedNames(derived: Derived): string[] {
  const { from } = derived;
  if (derived.type === 'cycle')
    return ['cos', 'sin'].map((part) => `${from} (${derived.cycle}, ${part})`);
  if (derived.type === 'blank' || derived.type === 'rare') return [`${from} (${derived.type})`];
  if (derived.type === 'mark') return markName({ name: from, marked: true });
  if (derived.type === 'words') return derived.words.map((word) => `${from} (has ${word})`);
  return numbered('effect ', derived.effects.length / derived.levels.length).map(
    (name) => `${from} (${name})`,
  );
}

/** What a summary calls them. It passes over a monitor's signs. */
export function describeDerived(derived: Derived): string | [] {
  const from = show(derived.from);
  if (derived.type === 'blank' || derived.type === 'rare') return [];
  if (derived.type === 'mark') return `the gaps in ${from}`;
  if (derived.type === 'cycle') return `the ${derived.cycle} of ${from}`;
  if (derived.type === 'words') return `${counted(derived.words.length, 'word')} of ${from}`;
  return `the effects of ${counted(derived.levels.length, 'value')} of ${from}`;
}
