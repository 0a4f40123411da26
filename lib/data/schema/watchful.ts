import { arrayOf, dtypeOf, type Floats, type Matrix } from '../../device/tensor';
import { featuresOf, type Field, type Layout, namesOf } from './field';

// No cell is the empty level, since an empty cell is a gap.
function watchfulField(field: Field): Field {
  const { type, role, levels = [], shares = [], pooled } = field;
  if (type === 'ignored' || role) return field;
  const open = type === 'category' &&
    !pooled && { levels: [...levels, ''], shares: [...shares, 0], pooled: true };
  return { ...field, ...open, marked: true };
}

/** A layout in which every gap and every new value of a category shows, though its own table had none. */
export function watchful(layout: Layout): Layout {
  return { fields: layout.fields.map(watchfulField), reading: layout.reading };
}

/** Rows that a layout encoded, as its watchful one would have. They have zeros in the new columns. */
export function asWatchful(
  { data, shape: [rows, columns] }: Matrix<Floats>,
  layout: Layout,
): Matrix<Floats> {
  const places: number[] = [];
  let width = 0;
  for (const field of featuresOf(layout)) {
    const [own, wider] = [namesOf(field).length, namesOf(watchfulField(field)).length];
    for (let i = 0; i < own; i++)
      places.push(width + (field.marked && i === own - 1 ? wider - 1 : i));
    width += wider;
  }
  const out = new arrayOf[dtypeOf(data)](rows * width);
  for (let row = 0, at = 0; row < rows; row++)
    for (let j = 0; j < columns; j++) out[row * width + places[j]] = data[at++];
  return { data: out, shape: [rows, width] };
}
