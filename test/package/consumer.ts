// Compiled, never run: what a TypeScript user may write, and what they may not.
import {
  compress,
  type Compression,
  fitPredictor,
  type LabelPrediction,
  load,
  loadPredictor,
  merge,
  type Prediction,
  type Predictor,
} from 'bilateral-compression';
import { compressFiles } from 'bilateral-compression/distributed';
import { type ColumnTable, readDataset, readTable } from 'bilateral-compression/io';
import { renderReport } from 'bilateral-compression/report';

const points = [[1, 2]];
const records = [{ a: 1, b: 'x' }];
const predict = async <Gives extends Prediction>(set: Promise<Compression<Gives>>) =>
  (await fitPredictor(await set)).predict(points);

export async function withoutNarrowing() {
  const labelled = await compress({ points, labels: ['a'] });
  return [
    (await (await fitPredictor(labelled)).predict(points)).labels[0],
    (await predict(compress({ records, label: 'b' }))).probabilities.data,
    (await predict(compress({ points, targets: [1] }))).mean.data,
    (await predict(compress({ records, target: ['a'] }))).variance.shape,
    (await predict(compress(() => [{ points, labels: [1] }]))).classes.length,
    (await predict(labelled.update({ points, labels: ['a'] }))).labels.length,
    (await predict(merge([labelled, labelled]))).labels.length,
    (await predict(load<LabelPrediction>('set.bdc'))).labels.length,
  ];
}

export async function withNarrowing() {
  let set = await compress({ points, labels: ['a'] });
  let predictor = await fitPredictor(set);
  const known = await predictor.predict(points);
  const plain: [Compression, Predictor, Prediction] = [set, predictor, known];
  set = await compress({ points, targets: [1] });
  predictor = await fitPredictor(set);
  set = await compress(await readDataset('a.csv'));
  predictor = await loadPredictor('predictor.bdc');
  predictor = await fitPredictor(await load('set.bdc'));
  const unknown = await predict(compressFiles(['a.csv'], { redis: 'redis://localhost' }));
  return [
    plain,
    await renderReport(set, points),
    await merge([set, await load('set.bdc')]),
    known.labels ? known.labels[0] : known.mean.data[0],
    unknown.labels ? unknown.classes[0] : unknown.mean.data[0],
    unknown.mean ? unknown.variance.data[0] : unknown.labels[0],
  ];
}

export async function refused() {
  // @ts-expect-error A saved set may have either kind of response.
  void (await predict(load('set.bdc'))).labels[0];
  // @ts-expect-error The key is misspelt.
  await compress({ points, lables: ['a'] });
}

export async function otherSources(cursor: AsyncIterable<{ v: Float32Array; y: string }>) {
  const predictor = await fitPredictor({ records: cursor, label: 'y', types: { at: 'time' } });
  const vector: string | undefined = predictor.schema?.[0].vector;
  return [vector, (await predictor.predict(new Set(records))).labels[0]];
}

export async function fromFiles() {
  const plain: ColumnTable = await readTable('a.csv');
  const byLabel = await fitPredictor(await readTable('a.csv', { label: 'b' }));
  const byTarget = await fitPredictor(await readTable('a.csv', { target: 'a' }));
  // @ts-expect-error No response was named.
  void (await (await fitPredictor(plain)).predict(plain)).labels[0];
  return [(await byLabel.predict(plain)).labels[0], (await byTarget.predict(plain)).mean.data];
}
