import { batchable, sourceOf, type Batchable } from '../check/batch.js';
import type { CheckFinding, CheckOptions, CheckResult } from '../check/result.js';
import type { Configuration } from '../compiler/compiler.js';
import { generateProgram, type Origin } from '../generator/generate.js';
import { printProgram } from '../generator/print/program.js';
import type { Program } from '../generator/tree.js';
import { withFlags } from '../triage/trial.js';
import type { Example } from '../witness/find.js';
import { batchInPool, checkInPool } from '../workers/checks.js';
import type { Pool } from '../workers/pool.js';
import { Rank, reduceTree, type Oracle } from './reduce-tree.js';
import { failureOf, sameFailure } from './same-failure.js';

/** Fewer candidates than this are not worth a second start of the compiler. */
const MIN_SHARE = 4;

export interface SeedOptions extends CheckOptions {
  /** If given, a candidate counts only if these flags remove its fault. That takes half as long again. */
  cure?: string;
  signal?: AbortSignal;
}

/** Reduces a generated program on its tree. Undefined if no smaller program fails alike when built alone. */
export async function reduceSeed(
  pool: Pool,
  origin: Origin,
  configuration: Configuration,
  finding: CheckFinding,
  { cure, signal, ...settings }: SeedOptions,
): Promise<Example | undefined> {
  const [failure, options] = [failureOf(finding), { ...settings, observe: true }];
  const configurations = [configuration, ...(cure ? [withFlags(configuration, cure)] : [])];
  const rankOf = (result: CheckResult, cured: CheckResult | undefined): Rank => {
    const own = (cured?.verdict ?? 'valid') === 'valid' ? sameFailure(result, failure) : undefined;
    return own?.observable ? Rank.observable : own ? Rank.failsAlike : Rank.different;
  };
  const printed = (program: Program): Batchable =>
    batchable('reduced', origin.language, (style) => printProgram(program, origin.language, style), configurations);
  const oracle =
    (confirm: boolean): Oracle =>
    async (candidates) => {
      signal?.throwIfAborted();
      const size = Math.max(MIN_SHARE, Math.ceil(candidates.length / pool.jobs));
      const shares = Array.from({ length: Math.ceil(candidates.length / size) }, (_, i) =>
        candidates.slice(i * size, (i + 1) * size),
      );
      const results = await Promise.all(
        shares.map((share) => batchInPool(pool, share.map(printed), configurations, { ...options, confirm }, signal)),
      );
      return results.flatMap(([row, cured]) => row.map((result, i) => rankOf(result, cured?.[i])));
    };

  // Candidates are judged within a batch, which is quick. Only if the result then passes alone is each one confirmed.
  for (const confirm of [false, true]) {
    const source = sourceOf(printed(await reduceTree(generateProgram(origin), oracle(confirm))), configuration);
    const own = sameFailure(await checkInPool(pool, source, configuration, { ...options, generated: true }), failure);
    if (own) return { text: source.text, finding: own };
  }
  return undefined;
}
