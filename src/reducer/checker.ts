import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import type { BatchOptions } from '../judge/batch.js';
import type { Batchable } from '../judge/batchable.js';
import type { ProgramOptions } from '../judge/check.js';
import type { CheckResult } from '../judge/result.js';
import type { Observed } from '../triage/witness/find.js';

/** Whoever checks the reducer's candidates. A campaign gives it the checker of workers. */
export interface Checker {
  /** How many checks it can make at once. */
  readonly jobs: number;
  check(source: Source, configuration: Configuration, options: Observed<ProgramOptions>): Promise<CheckResult>;
  /** The results are by configuration, then by program. */
  checkBatch(
    programs: Batchable[],
    configurations: Configuration[],
    options: Observed<BatchOptions>,
    signal?: AbortSignal,
  ): Promise<CheckResult[][]>;
}
