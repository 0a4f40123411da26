import { type Data, labelledPart } from '../data/arrange';

/** The size of a data set, as a plan needs it. */
export interface Shape {
  rows: number;
  /** Those of the rows that have weight. */
  counted: number;
  /** Those of the counted rows that are not unlabelled. */
  labelled: number;
  /** Those of the counted rows that stage 1 sees. */
  sampled: number;
  /** The sum of the rows' weights, in the caller's units. */
  mass: number;
  columns: number;
  classes: number;
  targets: number;
  /** The widest latent space that the memory budget has room for, if a width is to be chosen. */
  widest?: number;
}

/** The shape of `rows` rows, of which `data` has those that count. */
export function shapeOf(data: Data, rows = data.points.rows): Shape {
  const { points, classes, targets } = data;
  return {
    rows,
    counted: points.rows,
    labelled: labelledPart(data).points.rows,
    sampled: points.rows,
    mass: data.mass ?? points.rows,
    columns: points.columns,
    classes: classes?.length ?? 0,
    targets: targets?.columns ?? 0,
  };
}
