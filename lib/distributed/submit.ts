import { warn, withoutRepeats } from '../io/context';
import type { ReadSettings } from '../io/options';
import type { FilePasses } from '../io/shards/reread';
import { type SharedLayout, withSharedLayout } from '../io/shards/shared-layout';
import type { FlowListener } from './flow';
import { Flows } from './flows';
import { type FileStep, type FlowSettings, type MergeStep, refuseSecondFile } from './protocol';

/** What stops a run, and what hears of it before its fit begins. */
interface Observer {
  signal?: AbortSignal;
  /** Hears what the files have agreed on, and gives the settings by which to read them. */
  settle?: (shared: SharedLayout, readSettings: ReadSettings) => ReadSettings;
  /** Hears how many files the first pass has done. */
  onSampled?: (files: number) => void;
}

/** Has workers survey some files, and then lends `work` the passes over them. Each is a flow, with a job for every file. */
export async function submit<Result>(
  url: URL,
  files: readonly string[],
  given: ReadSettings,
  { signal, onSampled, settle = withSharedLayout }: Observer,
  work: (passes: FilePasses) => Promise<Result>,
): Promise<Result> {
  const { onNote = warn, ...reading } = given.options;
  refuseSecondFile(reading);

  const readSettings = { ...given, options: reading, parts: files.length };
  const note = withoutRepeats(onNote);

  return Flows.during(url, signal, async (run) => {
    let settings: FlowSettings = { readSettings };
    let sampled = 0;
    // A job for each file, and one that takes all their results.
    const flow = <Given>(
      kind: MergeStep['kind'],
      stepOf: (file: string, index: number) => FileStep,
      onRows?: (shard: number, rows: number) => void,
    ) => {
      const children = files
        .map(stepOf)
        .map((step, index) => ({ name: `${step.kind} ${index}`, step }));
      const step = { kind, inputs: children.map(({ name }) => name) };
      const hear: FlowListener = (event) => {
        if ('note' in event) note(event.note);
        else if ('rows' in event) onRows?.(event.shard, event.rows);
        else if (event.done.kind === 'sketch') onSampled?.(Math.min(++sampled, files.length));
      };
      return run.flow(
        { name: `${children[0].step.kind} all`, step, children },
        settings,
        hear,
      ) as Promise<Given>;
    };
    for (const warning of await run.warnings()) note(warning);

    const shared = await flow<SharedLayout>('agree', (file) => ({ kind: 'survey', file }));
    settings = { readSettings: settle(shared, readSettings) };
    const shards = files.length;
    return work({
      shared,
      sketch: (asked) =>
        flow('pool', (file, index) => ({ kind: 'sketch', file, index, shards, asked })),
      thin(task, places, onRows) {
        settings = { ...settings, task };
        return flow(
          'gather',
          (file, index) => ({ kind: 'thin', file, place: places[index] }),
          onRows,
        );
      },
      reread: (wanted) =>
        flow('gather', (file, index) => ({ kind: 'reread', file, wanted: wanted[index] })),
    });
  });
}
