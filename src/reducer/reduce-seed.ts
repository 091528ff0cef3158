import { PREFIX_MARK, sourceOf, type Batchable } from '../check/batch.js';
import type { CheckFinding, CheckOptions } from '../check/result.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Language } from '../compiler/source.js';
import { generateProgram } from '../generator/generate.js';
import { printProgram } from '../generator/print/program.js';
import type { Program } from '../generator/tree.js';
import { batchInPool, checkInPool } from '../workers/checks.js';
import type { Pool } from '../workers/pool.js';
import { reduceTree, type Oracle } from './reduce-tree.js';
import { failureOf, sameFailure } from './same-failure.js';

/** A smaller program, and its own finding. */
export interface Reduced {
  text: string;
  finding: CheckFinding;
}

/** Fewer candidates than this are not worth a second start of the compiler. */
const MIN_SHARE = 4;

/** Reduces a generated program on its tree. Undefined if no smaller program fails alike when built alone. */
export async function reduceSeed(
  pool: Pool,
  seed: number,
  language: Language,
  configuration: Configuration,
  finding: CheckFinding,
  options: CheckOptions,
  signal?: AbortSignal,
): Promise<Reduced | undefined> {
  const failure = failureOf(finding);
  const batchable = (program: Program): Batchable => ({
    name: 'reduced',
    language,
    template: printProgram(program, language, PREFIX_MARK),
  });
  const oracle =
    (confirm: boolean): Oracle =>
    async (candidates) => {
      signal?.throwIfAborted();
      const size = Math.max(MIN_SHARE, Math.ceil(candidates.length / pool.jobs));
      const shares = Array.from({ length: Math.ceil(candidates.length / size) }, (_, i) =>
        candidates.slice(i * size, (i + 1) * size),
      );
      const results = await Promise.all(
        shares.map((share) =>
          batchInPool(pool, share.map(batchable), [configuration], { ...options, confirm }, signal),
        ),
      );
      return results.flatMap(([row]) => row.map((result) => sameFailure(result, failure) !== undefined));
    };

  // Candidates are judged within a batch, which is quick. Only if the result then passes alone is each one confirmed.
  for (const confirm of [false, true]) {
    const source = sourceOf(batchable(await reduceTree(generateProgram(seed, language), oracle(confirm))));
    const own = sameFailure(await checkInPool(pool, source, configuration, { ...options, generated: true }), failure);
    if (own) return { text: source.text, finding: own };
  }
  return undefined;
}
