import type { Command } from 'commander';
import { info } from '../../api/configure';
import { sortClasses } from '../../data/labels';
import { featuresOf } from '../../data/schema/field';
import { listed } from '../../errors/failure';
import { inBytes, inWords } from '../../report/summary';
import { openModel } from '../input';
import { describeLayout, describePredictor } from '../schema';
import { note, print, tabulate } from '../terminal';

function describeMachine(json?: boolean): void {
  const machine = info();
  const rows = Object.entries({ ...machine, memory: inBytes(machine.memory) });
  print(json, machine, tabulate(rows.map(([key, value]) => [key, inWords(value)])));
}

async function describeModel(path: string, json?: boolean): Promise<void> {
  const { kind, bytes, autoencoder, compression, predictor } = await openModel(path, {});
  const { parts, layout } = autoencoder;
  // A monitor's own numbers have a mark for every gap that could come, which is of no interest.
  const columns =
    kind === 'monitor' ? featuresOf(layout).map(({ name }) => name) : autoencoder.columns;
  const classes = predictor?.classes ?? (compression?.labels && sortClasses(compression.labels));
  const base = (compression ?? autoencoder).settings;
  // `dimensions` is the width that `encode` gives, which a predictor's own need not be.
  const { dimensions, ...ofPredictor } = predictor?.settings ?? {};
  const settings = predictor?.isStandalone
    ? { size: predictor.settings.size, dimensions, scaling: base.scaling, seed: base.seed }
    : { ...base, ...ofPredictor };
  const model = {
    kind,
    bytes,
    width: columns?.length ?? parts.scaling.columns,
    columns,
    classes,
    targets: compression?.targets?.shape[1],
    notes: (compression ?? predictor ?? autoencoder).notes,
    schema: autoencoder.schema,
    score: predictor?.score,
    importance: predictor?.importance,
  };
  const rows = Object.entries<unknown>({
    kind,
    file: inBytes(bytes),
    columns: columns ? `${model.width}: ${listed(columns, 12)}` : model.width,
    classes: classes && `${classes.length}: ${listed(classes, 12)}`,
    targets: model.targets,
    predicts:
      predictor?.schema
        ?.filter(({ role }) => role === 'label' || role === 'target')
        .map(({ name }) => name)
        .join(', ') || undefined,
    ...settings,
  }).filter(([, value]) => value !== undefined);
  if (!json && kind !== 'monitor' && parts.layout && !parts.layout.plain)
    for (const line of describeLayout(parts.layout)) note(line);
  if (!json) for (const advice of model.notes) note(advice);
  const table = tabulate(rows.map(([key, value]) => [key, inWords(value)]));
  print(json, { ...model, settings }, table, ...(predictor ? describePredictor(predictor) : []));
}

/** Adds `bdc info`. */
export function addInfo(program: Command): void {
  program
    .command('info')
    .description('describe a saved model, or this machine')
    .argument('[model]', 'a saved compression, autoencoder, predictor or monitor')
    .option('--json', 'print the result as JSON')
    .action(async (model: string | undefined, { json }: { json?: boolean }) => {
      if (model === undefined) describeMachine(json);
      else await describeModel(model, json);
    });
}
