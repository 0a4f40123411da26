import { compressShards, type Streamed } from '../api/compress';
import { warn, withoutRepeats } from '../io/context';
import type { ReadSettings } from '../io/options';
import { type MergedColumns, withMergedColumns } from '../io/shards/merge-columns';
import type { Options } from '../plan/options';
import { checkSize } from '../plan/stage-two';
import type { Rows } from '../source/rows';
import type { Pooled } from '../source/sketch';
import { reduceTree } from '../source/summary-tree';
import { type FlowListener, Flows, type Node } from './flows';
import { type Brief, type FileStep, type MergeStep, refuseSecondFile } from './protocol';

/** Hears of a run before its fit begins. */
interface Observer {
  onAgreed?: (merged: MergedColumns) => void;
  /** Hears how many files the first pass has done. */
  onSampled?: (files: number) => void;
}

function parentOf(kind: MergeStep['kind'], children: Node[], name: string = kind): Node {
  return { name, step: { kind, inputs: children.map((child) => child.name) }, children };
}

/** Runs three flows, each with a job for every file: to survey them, to sketch them and to summarise them. */
export async function submit(
  url: URL,
  files: readonly string[],
  given: ReadSettings,
  options: Options,
  { onAgreed, onSampled }: Observer = {},
): Promise<Streamed & { merged: MergedColumns }> {
  const { onNote = warn, ...reading } = given.options;
  refuseSecondFile(reading);
  checkSize(options);
  const recipe = { ...given, options: reading, part: files.length > 1 };
  const note = withoutRepeats(onNote);

  const perFile = (stepOf: (file: string, index: number) => FileStep): Node[] =>
    files.map(stepOf).map((step, index) => ({ name: `${step.kind} ${index}`, step }));

  return Flows.during(url, options.signal, async (run) => {
    let brief: Brief = { recipe };
    let sampled = 0;
    const flow = (root: Node, onRows?: (shard: number, rows: number) => void) => {
      const hear: FlowListener = (event) => {
        if ('note' in event) note(event.note);
        else if ('rows' in event) onRows?.(event.shard, event.rows);
        else if (event.done.kind === 'sketch') onSampled?.(++sampled);
      };
      return run.flow(root, brief, hear);
    };
    if (!(await run.hasWorkers())) note(`waiting for a worker to connect to Redis at ${url.host}`);

    const surveys = perFile((file) => ({ kind: 'survey', file }));
    const merged = (await flow(parentOf('agree', surveys))) as MergedColumns;
    onAgreed?.(merged);
    brief = { ...brief, recipe: withMergedColumns(merged, recipe) };

    const streamed = await compressShards(
      {
        async sketch(seed) {
          const shards = files.length;
          const sketches = perFile((file, index) => ({
            kind: 'sketch',
            file,
            index,
            shards,
            seed,
          }));
          return (await flow(parentOf('pool', sketches))) as Pooled;
        },
        async summarise(task, places, onRows) {
          brief = { ...brief, task };
          const leaves = perFile((file, index) => ({
            kind: 'summarise',
            file,
            place: places[index],
          }));
          const top = reduceTree(leaves, (nodes, name) => parentOf('merge', nodes, name));
          return (await flow(parentOf('gather', top), onRows)) as (Rows | undefined)[];
        },
      },
      options,
    );
    return { ...streamed, merged };
  });
}
