import { placesWhere } from '../../data/indices';
import { isBroken, MalformedCell } from '../../data/schema/cells/cells';
import {
  type CellSource,
  Encoder,
  fieldInRole,
  labelReader,
  readAmounts,
} from '../../data/schema/encoding/encode';
import type { Field, Layout } from '../../data/schema/field';
import { type Spelling, withSpelling } from '../../data/schema/layout';
import type { CellPolicy } from '../../data/schema/types/kind';
import { arrayOf, type DType, dtypeOf, type Floats, type Matrix } from '../../device/tensor';
import { asColumn, type Rows, takeRows } from '../../source/rows';
import { matchColumns } from '../columns/match';
import { ColumnNames } from '../columns/names';
import type { OpenFile } from '../columns/roles';
import { placesAfter } from '../formats/raw-table';
import type { ReadSettings } from '../options';
import { errorOfFault, type FileFault, noteOnNewValue, noteRetyped } from './advice';
import { MarkFinder } from './marks';
import type { BatchPair } from './pairs';
import { RoundingCheck } from './rounding';

/** What is wrong with a row, the worst last. */
const [WHOLE, HAS_GAPS, IS_DROPPED] = [0, 1, 2];

/** Turns a file's batches into rows of numbers, by a layout, and drops those that are not to be kept. */
export class RowReader {
  readonly columns: string[];
  readonly dtype: DType;
  /** Whether the file's cells are, in their order, just the numbers of the rows. */
  readonly isVerbatim: boolean;
  /** How many rows it has read. */
  rows = 0;
  /** How many of those it has dropped or filled in, and where the first is. */
  readonly dropped = { count: 0, at: 0 };
  readonly filled = { count: 0, at: 0 };
  readonly rounding: RoundingCheck;
  /** For the file, and for any second one. */
  readonly marks: MarkFinder[];
  /** Where the numbers of the rows begin, if they are just a run of the file's columns. */
  readonly #runStart?: number;
  readonly #policy: CellPolicy;
  readonly #places: Map<string, number>;
  readonly #numeric: number[][];
  readonly #readLabels?: ReturnType<typeof labelReader>;
  readonly #noted = new Set<string>();
  readonly #retyped = new Set<number>();
  #encoder: Encoder;
  /** The state of each row of the batch at hand, and the first that is refused. */
  #states = new Uint8Array(0);
  #refusal?: { row: number; error: () => Error };

  constructor(
    private readonly opened: OpenFile,
    private readonly layout: Layout,
    private readonly settings: ReadSettings,
  ) {
    const { context, names, responses, label, targets, weight } = opened;
    this.#policy = {
      strict: layout.plain && !settings.lenient,
      zeros: layout.plain,
      thorough: !!settings.problems,
    };
    this.#places = matchColumns(opened, layout, !settings.surveyed);
    const finder = new MarkFinder(names);
    this.marks = [finder, responses === names ? finder : new MarkFinder(responses)];
    this.#encoder = this.#encoderFor();
    const { fields, dtype, names: columns } = this.#encoder;
    this.columns = columns;
    this.dtype = context.options.dtype ?? (layout.plain && !settings.lenient ? 'float32' : dtype);
    this.rounding = new RoundingCheck(columns.length);
    const numbers = fields.filter(
      ({ type, decimal }) => (type === 'number' || type === 'integer') && decimal !== ',',
    );
    const features = numbers.map((field) => this.#columnOf(field));
    const isRun =
      !context.options.na &&
      features.length === columns.length &&
      features.every((column, j) => column === features[0] + j);
    this.isVerbatim = isRun && features[0] === 0 && features.length === names.table.width;
    this.#runStart =
      isRun && features[0] >= 0 && !settings.problems && fields.every(({ marked }) => !marked)
        ? features[0]
        : undefined;
    this.#numeric = [
      features.concat(weight ?? [], responses === names ? targets : []),
      responses === names ? [] : targets,
    ];
    for (const column of this.#numeric[0]) finder.numeric[column] = 1;
    if (label !== undefined) this.#readLabels = labelReader(this.#inRole(1, label, 'label'));
  }

  /** The rows of a batch that are kept, as far as any that is refused. */
  read(pair: BatchPair): { rows: Rows; error?: Error } {
    const [{ rows: count, at }] = pair;
    const { label, targets, weight } = this.opened;
    [this.#states, this.#refusal] = [new Uint8Array(count), undefined];
    this.#look(pair);
    const amountsAt = (side: number, columns: number[], role: Field['role']) => {
      const fields = columns.map((column) => this.#inRole(side, column, role));
      const source = this.#sourceOf(pair, side, (field) => columns[fields.indexOf(field)]);
      return {
        data: readAmounts(source, fields, this.#policy),
        shape: [count, columns.length] as Matrix['shape'],
      };
    };
    const points = pair[0].block && this.#runStart !== undefined ? undefined : this.#pointsOf(pair);
    const all: Rows = {
      labels: this.#readLabels?.(this.#sourceOf(pair, 1, () => label ?? 0)),
      targets: targets.length > 0 ? amountsAt(1, targets, 'target') : undefined,
      weights:
        weight === undefined
          ? { data: new Float64Array(count).fill(1), shape: [count, 1] }
          : amountsAt(0, [weight], 'weight'),
      indices: asColumn(placesAfter(this.rows - 1, count)),
      points: points ?? this.#pointsOf(pair),
    };
    const negative = weight === undefined ? -1 : all.weights.data.findIndex((value) => value < 0);
    if (negative >= 0)
      this.#refuse(negative, () =>
        this.opened.names.errorAt(
          at[negative],
          weight ?? 0,
          `the weight ${all.weights.data[negative]} is negative`,
        ),
      );
    this.rows += count;
    return this.#keep(all, at);
  }

  #keep(all: Rows, at: number[]): { rows: Rows; error?: Error } {
    const states = this.#states;
    if (!this.#refusal && !states.includes(HAS_GAPS) && !states.includes(IS_DROPPED))
      return { rows: all };
    for (const [row, state] of states.entries()) {
      const tally = state === IS_DROPPED ? this.dropped : this.filled;
      if (state !== WHOLE && tally.count++ === 0) tally.at = at[row];
    }
    const kept = placesWhere(this.#refusal?.row ?? at.length, (row) => states[row] !== IS_DROPPED);
    return {
      rows: kept.length === at.length ? all : takeRows(all, kept),
      error: this.#refusal?.error(),
    };
  }

  // A plain layout says nothing of how a file spells its numbers, so each file shows that for itself.
  #look(pair: BatchPair): void {
    const before = this.marks[0].mark;
    for (const [side, marks] of this.marks.entries()) {
      marks.look(pair[side], this.#numeric[side]);
      if (!this.layout.plain) continue;
      const names = this.#namesOf(side);
      if (marks.doubt && this.#policy.strict) throw marks.doubt;
      if (marks.guess) names.context.note(marks.guess);
      noteRetyped(names, pair[side], this.#numeric[side], this.#retyped);
    }
    if (this.marks[0].mark !== before) this.#encoder = this.#encoderFor();
  }

  #spellingOf(side: number): Spelling {
    const { context, table } = this.#namesOf(side);
    const { na, decimal, dates } = context.options;
    const shown = this.layout.plain ? this.marks[side].mark : undefined;
    // Between commas, a point is a decimal mark, however a model's own file was written.
    const usual = !this.settings.surveyed && table.delimiter === ',' ? '.' : undefined;
    return { na, dates, decimal: decimal ?? shown ?? usual };
  }

  #namesOf(side: number): ColumnNames {
    return side === 0 ? this.opened.names : this.opened.responses;
  }

  #columnOf({ name }: Field): number {
    return this.#places.get(name) ?? -1;
  }

  #encoderFor(): Encoder {
    return new Encoder(withSpelling(this.layout, this.#spellingOf(0)), this.#policy);
  }

  #inRole(side: number, column: number, role: Field['role']): Field {
    return fieldInRole(this.layout, this.#namesOf(side).all[column], role, this.#spellingOf(side));
  }

  #pointsOf(pair: BatchPair): Matrix<Floats> {
    const { rows, at, block } = pair[0];
    const width = this.columns.length;
    const { context, names } = this.opened;
    const stored = block && (this.isVerbatim ? block : this.#runOf(block, rows));
    // A table's encoder knows from its ranges whether float32 will do.
    const isSafe =
      !!this.settings.surveyed && !this.layout.plain && this.#encoder.dtype === this.dtype;
    const data = stored ?? new arrayOf[isSafe ? this.dtype : 'float64'](rows * width);
    if (!stored)
      this.#encoder.write(
        this.#sourceOf(pair, 0, (field) => this.#columnOf(field)),
        data,
      );
    if (dtypeOf(data) === this.dtype) return { data, shape: [rows, width] };
    const big = this.dtype === 'float32' ? this.rounding.add(data) : -1;
    if (big >= 0) {
      const row = Math.floor(big / width);
      const column = this.#places.get(this.columns[big % width]) ?? 0;
      const fault = `${data[big]} is too big for float32; use ${context.spell('dtype', 'float64')}`;
      this.#refuse(row, () => names.errorAt(at[row], column, fault));
    }
    return { data: new arrayOf[this.dtype](data), shape: [rows, width] };
  }

  // It closes up the block in place, and so must come after all else that reads the batch.
  #runOf(block: Floats, rows: number): Floats | undefined {
    const start = this.#runStart;
    const width = this.columns.length;
    const stride = block.length / rows;
    if (start === undefined) return undefined;
    for (let row = 0; row < rows; row++)
      block.copyWithin(row * width, row * stride + start, row * stride + start + width);
    return block.subarray(0, rows * width);
  }

  #sourceOf(pair: BatchPair, side: number, columnOf: (field: Field) => number): CellSource {
    const [batch, names] = [pair[side], this.#namesOf(side)];
    return {
      rows: batch.rows,
      first: this.settings.derives ? this.rows : undefined,
      cellsOf: (field) =>
        columnOf(field) < 0 ? new Array<unknown>(batch.rows) : batch.column(columnOf(field)),
      onFault: (fault) => {
        this.#settle({ ...fault, names, batch, column: columnOf(fault.field) });
      },
    };
  }

  #settle(fault: FileFault): void {
    const { kind, field, row, cell, column, detail } = fault;
    const { context } = this.opened;
    const { missing, unlabelled } = context.options;
    const { problems, lenient } = this.settings;
    problems?.add(fault, this.rows + row);
    if (kind === 'out of range' || field.type === 'text') return;
    if (kind === 'new value') {
      const key = `${column} ${typeof detail}`;
      const { plain = false } = this.layout;
      const isUntold = plain || (!problems && detail === undefined);
      if (isUntold && !this.#noted.has(key)) context.note(noteOnNewValue(fault, plain));
      this.#noted.add(key);
      return;
    }
    const isExcused = !!problems && !!lenient && !isBroken(cell);
    const isBad =
      !isExcused && (cell instanceof MalformedCell ? missing !== 'drop' : kind === 'unreadable');
    const isResponse = field.role === 'label' || field.role === 'target';
    if (isResponse && unlabelled && (kind === 'gap' || isExcused)) return;
    if (isBad || (this.#policy.strict && !missing))
      this.#refuse(row, () => errorOfFault(fault, !!this.#policy.strict));
    const state = field.role || missing === 'drop' ? IS_DROPPED : HAS_GAPS;
    this.#states[row] = Math.max(this.#states[row], state);
  }

  #refuse(row: number, error: () => Error): void {
    if (row < (this.#refusal?.row ?? Infinity)) this.#refusal = { row, error };
  }
}
