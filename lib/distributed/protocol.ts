// What a submitter and its workers say to each other.
import { manifest } from '../device/node/package';
import { isObject } from '../errors/check';
import { badArgument, type ErrorCode, failure } from '../errors/failure';
import type { ReadOptions, ReadSettings } from '../io/options';
import type { Reread } from '../io/shards/reread';
import type { Place, SecondPass } from '../source/stream/second-pass';
import type { SketchOptions } from '../source/stream/sketch';

/** The one queue that all runs share, and the start of its keys. */
export const [QUEUE, PREFIX] = ['steps', 'bdc'];

/** The package's version, and that of these messages. Another might take the steps differently, so a run's machines must agree. */
export const VERSION = `${manifest.version}+2`;

/** A step on one shard's file. */
export type FileStep = { file: string } & (
  | { kind: 'survey' }
  | { kind: 'sketch'; index: number; shards: number; asked: SketchOptions }
  | { kind: 'thin'; place: Place }
  | { kind: 'reread'; wanted: Reread }
);

/** A step on the results of others, which `inputs` names. */
export interface MergeStep {
  kind: 'agree' | 'pool' | 'gather';
  inputs: string[];
}

/** A step, with the steps whose results it takes. */
export interface StepNode {
  name: string;
  step: FileStep | MergeStep;
  children?: StepNode[];
}

/** A job's data. Its result goes into the run's store, under the job's name. */
export interface Task {
  version: string;
  run: string;
  /** The name of its `FlowSettings` in the store. No two flows share one, lest a snapshot mix them up. */
  settings: string;
  step: FileStep | MergeStep;
}

/** All that a flow's jobs have in common. */
export interface FlowSettings {
  readSettings: ReadSettings;
  /** For the second pass. */
  task?: SecondPass;
}

/** A job's progress: how many rows of a shard are done, or a note about its file or its worker. */
export type JobEvent = { shard: number; rows: number } | { note: string };

/** The name of a job that an unfit worker has handed back, and the `reasonOf` its error. */
export interface HandBack {
  job: string;
  reason: string;
}

/** Refuses a file of responses, since a job reads one file. */
export function refuseSecondFile({ labelsFile, targetsFile }: ReadOptions): void {
  if ((labelsFile ?? targetsFile) === undefined) return;
  const message =
    'in a distributed run, the responses must be columns of each file, not a second file';
  throw badArgument(message);
}

const KINDS = [TypeError, RangeError];

/** Whether an error is one of the library's, which another attempt would only repeat. */
export function isOurs(error: unknown): error is Error & { code: ErrorCode } {
  return isObject(error) && String(error.code).startsWith('ERR_BDC_');
}

/** An error as a job's reason for failing, which is all that BullMQ passes on. */
export function reasonOf({ name, code, message }: Error & { code?: ErrorCode }): string {
  return `${name} [${code ?? 'ERR_BDC_WORKER'}]: ${message}`;
}

/** The reverse of `reasonOf`. Any other reason is put down to the worker on `subject`. */
export function errorOf(reason: string, subject: string): Error {
  const found = /^(\w+) \[(ERR_BDC_\w+)\]: (.*)$/s.exec(reason);
  if (!found) return failure('ERR_BDC_WORKER', `${subject}: its job failed: ${reason}`);
  const [, name, code, message] = found;
  return failure(
    code as ErrorCode,
    message,
    KINDS.find((Kind) => Kind.name === name),
  );
}
