import { checkBatch, type Batchable, type BatchOptions } from '../check/batch.js';
import { checkProgram, type ProgramOptions } from '../check/check.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { findCause, type Symptom } from '../triage/cause.js';

/** What a worker process can be asked to do. Arguments and results travel as JSON. */
export const TASKS = {
  batch: (programs: Batchable[], configurations: Configuration[], options: BatchOptions) =>
    checkBatch(programs, configurations, options),
  check: (source: Source, configuration: Configuration, options: ProgramOptions) =>
    checkProgram(source, configuration, options),
  cause: (source: Source, configuration: Configuration, symptom: Symptom, options: ProgramOptions) =>
    findCause(source, configuration, symptom, options),
};

export type Tasks = typeof TASKS;

export type Reply = { value: unknown } | { userError: string } | { internalError: string };
