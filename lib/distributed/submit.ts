import { warn, withoutRepeats } from '../io/context';
import type { ReadSettings } from '../io/options';
import { agreed, type Agreement } from '../io/shards/agree';
import type { Revisit, Revisited } from '../io/shards/excerpt';
import type { Rows } from '../source/rows';
import type { Passes } from '../source/shards';
import type { Pooled } from '../source/sketch';
import { reduceTree } from '../source/summary-tree';
import type { FlowListener } from './flow';
import { Flows } from './flows';
import {
  type FileStep,
  type FlowSettings,
  type MergeStep,
  type Node,
  refuseSecondFile,
} from './protocol';

/** The passes over some files, on workers, and a way to read some of each file's rows again. */
export interface RemotePasses extends Passes {
  agreement: Agreement;
  revisit(wanted: readonly Revisit[]): Promise<Revisited[]>;
}

/** What stops a run, and what hears of it before its fit begins. */
interface Observer {
  signal?: AbortSignal;
  /** Hears what the files have agreed on, and gives the settings by which to read them. */
  settle?: (agreement: Agreement, recipe: ReadSettings) => ReadSettings;
  /** Hears how many files the first pass has done. */
  onSampled?: (files: number) => void;
}

function parentOf(kind: MergeStep['kind'], children: Node[], name: string = kind): Node {
  return { name, step: { kind, inputs: children.map((child) => child.name) }, children };
}

/** Has workers survey some files, and then lends `work` the passes over them. Each is a flow, with a job for every file. */
export async function submit<Result>(
  url: URL,
  files: readonly string[],
  given: ReadSettings,
  { signal, onSampled, settle = agreed }: Observer,
  work: (passes: RemotePasses) => Promise<Result>,
): Promise<Result> {
  const { onNote = warn, ...reading } = given.options;
  refuseSecondFile(reading);

  const recipe = { ...given, options: reading, parts: files.length };
  const note = withoutRepeats(onNote);

  const perFile = (stepOf: (file: string, index: number) => FileStep): Node[] =>
    files.map(stepOf).map((step, index) => ({ name: `${step.kind} ${index}`, step }));

  return Flows.during(url, signal, async (run) => {
    let brief: FlowSettings = { recipe };
    let sampled = 0;
    const flow = (root: Node, onRows?: (shard: number, rows: number) => void) => {
      const hear: FlowListener = (event) => {
        if ('note' in event) note(event.note);
        else if ('rows' in event) onRows?.(event.shard, event.rows);
        else if (event.done.kind === 'sketch') onSampled?.(++sampled);
      };
      return run.flow(root, brief, hear);
    };
    for (const warning of await run.warnings()) note(warning);

    const surveys = perFile((file) => ({ kind: 'survey', file }));
    const agreement = (await flow(parentOf('agree', surveys))) as Agreement;

    brief = { ...brief, recipe: settle(agreement, recipe) };

    return work({
      agreement,
      async sketch(asked) {
        const shards = files.length;
        const sketches = perFile((file, index) => ({
          kind: 'sketch',
          file,
          index,
          shards,
          asked,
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
      async revisit(wanted) {
        if (wanted.length === 0) return [];
        const leaves = perFile((file, index) => ({ kind: 'revisit', file, wanted: wanted[index] }));
        return (await flow(parentOf('gather', leaves, 'revisited'))) as Revisited[];
      },
    });
  });
}
