import { DAY } from '../cells/dates';
import { CYCLES, type Field } from '../field';
import { quantityOf } from '../layout';
import type { DerivedWriter } from '../types/kind';

type Cycle = (typeof CYCLES)[number];

const YEAR = 365.2425 * DAY;

/** Each cycle's length, the number of parts in which its effect is looked for, and how far through it an instant is. */
const SHAPES: Record<Cycle, [length: number, parts: number, turn: (time: number) => number]> = {
  hour: [DAY, 24, (time) => time / DAY],
  weekday: [7 * DAY, 7, (time) => (Math.floor(time / DAY) + 0.5) / 7],
  'day of month': [YEAR / 12, 31, (time) => (new Date(time).getUTCDate() - 0.5) / 31],
  season: [YEAR, 12, (time) => time / YEAR],
};

/** The cycles that a field could show. It must go round them more than once, or they would only mimic a trend. */
export function cyclesOf({ type, range: [least, , most] = [0, 0, 0], grain = 1 }: Field): Cycle[] {
  if (type !== 'date') return type === 'time' ? ['hour'] : [];
  return CYCLES.filter(
    (cycle) => most - least > 1.5 * SHAPES[cycle][0] && grain < SHAPES[cycle][0],
  );
}

// From 0 up to 1, or NaN for a cell with no instant.
function turnOf(field: Field, cycle: Cycle, cell: unknown): number {
  const time = quantityOf(field).read(field, cell, {});
  const turn = typeof time === 'number' ? SHAPES[cycle][2](time) : NaN;
  return turn - Math.floor(turn);
}

/** The part of a cycle that a cell is in, or -1. */
export function partOfCycle(field: Field, cycle: Cycle, cell: unknown): number {
  const turn = turnOf(field, cycle, cell);
  return Number.isNaN(turn) ? -1 : Math.floor(turn * SHAPES[cycle][1] + 1e-6);
}

/** What `cycleWriter` gives for the instant that is some share of a cycle's length after the epoch. */
export function pointOnCycle(cycle: Cycle, share: number): number[] {
  const [length, , turn] = SHAPES[cycle];
  const angle = 2 * Math.PI * turn(share * length);
  return [Math.cos(angle), Math.sin(angle)];
}

/** A cycle as a point on a circle, so that its end meets its start. A gap is the centre. */
export function cycleWriter(field: Field, cycle: Cycle): DerivedWriter {
  return (cells, out, at, step) => {
    for (let row = 0; row < cells.length; row++, at += step) {
      const angle = 2 * Math.PI * turnOf(field, cycle, cells[row]);
      out[at] = Math.cos(angle) || 0;
      out[at + 1] = Math.sin(angle) || 0;
    }
  };
}
