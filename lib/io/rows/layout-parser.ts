import type { Label } from '../../data/labels';
import { respelt } from '../../data/schema/dataset';
import { quantityOf, type Refuse, RowEncoder } from '../../data/schema/encode';
import { type Field, foldName, type Layout, namesOf } from '../../data/schema/field';
import type { DType } from '../../device/tensor';
import { show } from '../../errors/failure';
import { CellParser } from '../columns/cell-parser';
import type { OpenFile } from '../columns/roles';
import { MalformedCell, type RawTable, type Row } from '../formats/raw-table';
import { unescapeFormula } from '../text/formulas';
import { pairRows } from './pair-responses';

/** A cell without the apostrophe that kept a spreadsheet from running it. */
export function cellAt({ cells }: Row, column: number, { delimiter }: RawTable): unknown {
  const cell = cells[column];
  return delimiter && typeof cell === 'string' ? unescapeFormula(cell) : cell;
}

/** Turns rows of cells of any type into numbers, by a layout. It has the ways of a `RowParser`. */
export class LayoutParser {
  readonly point: Float64Array;
  readonly targets: Float64Array;
  readonly dtype: DType;
  label?: Label;
  weight?: number;
  readonly #encoder: RowEncoder;
  /** The file's column for each of the encoder's fields. */
  readonly #columns: number[] = [];
  readonly #labels: CellParser;
  readonly #targets: Field[];
  readonly #weight?: Field;

  constructor(
    private readonly opened: OpenFile,
    given: Layout,
    /** Whether the layout is that of some other file. */
    borrowed: boolean,
  ) {
    const { context, responses, features, label, targets, weight } = opened;
    // Between commas, a point is a decimal mark, however the layout's own file was written.
    const usual = borrowed && opened.names.table.delimiter === ',' ? '.' : undefined;
    const layout = respelt(given, {
      ...context.options,
      decimal: context.options.decimal ?? usual,
    });
    this.#encoder = new RowEncoder(layout);
    this.dtype = this.#encoder.dtype;
    let at = 0;
    for (const field of this.#encoder.fields) {
      this.#columns.push(features[at].column);
      at += namesOf(field).length;
    }
    this.point = new Float64Array(features.length);
    this.targets = new Float64Array(targets.length);
    this.#labels = new CellParser(responses, [], label === undefined ? [] : [label]);
    const { na, decimal } = context.options;
    const fieldOf = (name: string): Field =>
      layout.fields.find((field) => field.role && foldName(field.name) === foldName(name)) ?? {
        name,
        type: 'number',
        na,
        decimal,
      };
    this.#targets = targets.map((column) => fieldOf(responses.all[column]));
    this.#weight = weight === undefined ? undefined : fieldOf(opened.names.all[weight]);
  }

  batches(): AsyncGenerator<[Row[], Row[]]> {
    return pairRows(this.opened.names.table, this.opened.responses.table);
  }

  /** Says what the row lacks, if it is to be dropped for that. */
  parse(row: Row, response: Row): 'response' | 'features' | undefined {
    const { context, names, label, targets, weight } = this.opened;
    const { missing, unlabelled: keep } = context.options;
    const { table } = names;
    const refuse: Refuse = ({ name }, fault) =>
      context.error(`${table.unit} ${row.at}, column ${show(name)}: ${fault}`);
    const broken = this.#columns
      .map((column) => row.cells[column])
      .find((cell) => cell instanceof MalformedCell);
    if (broken && missing === 'drop') return 'features';
    if (broken)
      throw context.error(
        `${table.unit} ${row.at}: ${broken.reason}; mend it, or use ${context.spell('missing', 'drop')}`,
      );

    const gaps = this.#encoder.write(
      (j) => cellAt(row, this.#columns[j], table),
      this.point,
      0,
      refuse,
    );
    if (label !== undefined) this.label = this.#labels.label(response, label);
    for (const [j, field] of this.#targets.entries())
      this.targets[j] = quantityOf(field, response.cells[targets[j]], refuse);
    if (this.#weight) this.weight = quantityOf(this.#weight, row.cells[weight ?? 0], refuse);
    if (this.#weight && Number(this.weight) < 0)
      throw refuse(this.#weight, `the weight ${String(this.weight)} is negative`);
    const unlabelled =
      label === undefined ? this.targets.some(Number.isNaN) : this.label === undefined;
    if ((unlabelled && !keep) || Number.isNaN(this.weight)) return 'response';
    if (label !== undefined) this.label ??= '';
    return gaps > 0 && missing === 'drop' ? 'features' : undefined;
  }
}
