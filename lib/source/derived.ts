import { placesWhere, takeFrom } from '../data/indices';
import type { Label } from '../data/labels';
import { labelReader, readAmounts } from '../data/schema/encoding/encode';
import type { Field, Layout } from '../data/schema/field';
import { columnsIn, withSpelling } from '../data/schema/layout';
import { requireInputs } from '../data/schema/survey/infer';
import type { CellSample } from '../data/schema/survey/sample';
import { LEAST_ROWS } from '../data/schema/survey/traits';
import { type Run, runJob } from '../device/job';
import type { Matrix } from '../device/tensor';
import { derive, hasCandidates, type LabelledCells } from '../method/derive/derive';
import { codesOfLabels } from '../method/derive/residuals';
import { MOST_SOLVED } from '../method/learn/examples';

// The rows of a sample that have their responses, which are read as the layout's own are.
function labelledCellsIn(
  layout: Layout,
  { places, columns, responses }: CellSample,
  isLabelled: boolean,
): LabelledCells {
  const known = layout.fields.filter(({ role }) => role === 'label' || role === 'target');
  const { na } = layout.reading ?? {};
  const fields = responses.map((_, j): Field => ({ name: '', type: 'number', na, ...known.at(j) }));
  const source = {
    rows: places.length,
    cellsOf: (field: Field) =>
      Array.from(places, (_, row) => responses[fields.indexOf(field)][row]),
    onFault: () => undefined,
  };
  const labels = isLabelled ? labelReader(fields[0])(source) : undefined;
  const targets: Matrix<Float64Array> = {
    data: readAmounts(source, labels ? [] : fields),
    shape: [places.length, fields.length],
  };
  const hasTargets = (row: number) =>
    fields.every((_, j) => !Number.isNaN(targets.data[row * fields.length + j]));
  const rows = placesWhere(places.length, (row) =>
    labels ? labels[row] !== null : hasTargets(row),
  );
  const picked = (cells: unknown[] = []) => rows.map((row) => cells[row]);
  return {
    places: rows.map((row) => places[row]),
    cellsOf: ({ name }) => picked(columns.get(name)),
    responses: labels
      ? codesOfLabels(picked(labels) as Label[])
      : (takeFrom(targets, rows) as Matrix<Float64Array>),
  };
}

/** A layout with the derived columns that earn their place on a sample of its table. Errors call that `where`. */
export async function withDerived(
  layout: Layout,
  sample: CellSample | undefined,
  isLabelled: boolean,
  run: Run,
  where: string,
): Promise<Layout> {
  const spelt = withSpelling(layout, {});
  const labelled =
    sample && hasCandidates(layout) ? labelledCellsIn(spelt, sample, isLabelled) : undefined;
  if (!labelled || labelled.places.length < LEAST_ROWS) return requireInputs(layout, where);
  const width = Math.min(columnsIn(layout).length, MOST_SOLVED);
  const bytes =
    24 * labelled.places.length * (width + labelled.responses.shape[1]) + 16 * width ** 2;
  return requireInputs(
    await runJob(run, bytes, (stream) => derive(stream, spelt, labelled)),
    where,
  );
}
