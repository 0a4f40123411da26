import type { Label } from '../../data/labels';
import { readCell } from '../../data/schema/cells/cells';
import { lookalikeKey } from '../../data/schema/field';
import { listed, show } from '../../errors/failure';
import type { OnNote } from '../context';

/** Points out values that are kept apart although they may be one value typed in two ways. */
export function noteLookalikes(to: { note: OnNote }, what: string, values: Iterable<Label>): void {
  const seen = new Map<string, Label>();
  for (const value of values) {
    const key = lookalikeKey(value);
    if (seen.has(key)) {
      const pair = listed([seen.get(key), value]);
      to.note(`${pair} are kept apart as ${what}, though they look alike`);
      return;
    }
    seen.set(key, value);
  }
}

/** Notes for labels that are really amounts, or gaps. `spell` gives an option as the caller would. */
export function noteOnLabels(
  name: string,
  classes: ReadonlySet<Label>,
  spell: (option: 'target' | 'na', value: string) => string,
): string[] {
  const gap = [...classes].find((label) => /^(NA|N\/A|NaN|null|\?)$/i.test(String(label)));
  if (gap !== undefined)
    return [
      `the label ${show(gap)} is a class like any other; if it means "missing", use ${spell('na', String(gap))}`,
    ];
  const numbers = [...classes].filter(
    (label) => label === '' || readCell(label)?.kind === 'number',
  );
  if (classes.size < 100 || numbers.length < classes.size) return [];
  return [
    `the label ${show(name)} has ${classes.size} different numbers, and each is a class; to predict an amount, use ${spell('target', name)}`,
  ];
}
