import { sourceOf, type Batchable, type BatchOptions } from '../check/batch.js';
import type { ProgramOptions } from '../check/check.js';
import { inconclusive, type CheckResult } from '../check/result.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { WorkerFailure, type Pool } from './pool.js';
import type { Observed } from './tasks.js';

/** One check. If the engine crashes, that is its verdict's reason. */
export async function checkInPool(
  pool: Pool,
  source: Source,
  configuration: Configuration,
  options: Observed<ProgramOptions>,
): Promise<CheckResult> {
  try {
    return await pool.run('check', source, configuration, options);
  } catch (error) {
    if (error instanceof WorkerFailure) return { ...inconclusive(error.message), transient: error.died };
    throw error;
  }
}

/** One batch. If the engine crashes, each program is checked alone, so that the crash costs one check at most. */
export async function batchInPool(
  pool: Pool,
  programs: Batchable[],
  configurations: Configuration[],
  options: Observed<BatchOptions>,
  signal?: AbortSignal,
): Promise<CheckResult[][]> {
  try {
    return await pool.run('batch', programs, configurations, options);
  } catch (error) {
    if (!(error instanceof WorkerFailure)) throw error;
  }
  const results: CheckResult[][] = [];
  for (const configuration of configurations) {
    const row: CheckResult[] = [];
    for (const program of programs) {
      signal?.throwIfAborted();
      row.push(
        await checkInPool(pool, sourceOf(program, configuration), configuration, { ...options, generated: true }),
      );
    }
    results.push(row);
  }
  return results;
}
