import type { Configuration } from '../compiler/compiler.js';
import { generateProgram, type Origin } from '../generator/generate.js';
import { printProgram } from '../generator/print/program.js';
import type { Program } from '../generator/tree.js';
import { hasCoroutine } from '../generator/walk.js';
import { batchable, sourceOf, type Batchable } from '../judge/batchable.js';
import type { CheckFinding, CheckOptions, CheckResult } from '../judge/result.js';
import { baselineOf, ownFindings } from '../triage/baseline.js';
import { withFlags } from '../triage/trial.js';
import type { Example } from '../triage/witness/find.js';
import type { Checker } from './checker.js';
import { Rank, reduceTree, type Oracle } from './reduce-tree.js';
import { failureOf, sameFailure } from './same-failure.js';

/** Fewer candidates than this are not worth a second start of the compiler. */
const MIN_SHARE = 4;

export interface SeedOptions extends CheckOptions {
  /** If given, a candidate counts only if these flags remove its fault. That takes half as long again. */
  cure?: string;
  /** Whether the smallest program that fails alike shrinks on, as long as it fails in any way. It holds only one flaw by then. */
  plainest?: boolean;
  signal?: AbortSignal;
}

/** The finding of a check that counts, if it has one. */
type Failing = (result: CheckResult) => CheckFinding | undefined;

const anyhow: Failing = (result) => ownFindings(result).find(({ kind }) => kind !== 'compiler-crash');

/** Reduces a generated program on its tree. Undefined if no smaller program fails alike when built alone. */
export async function reduceSeed(
  checker: Checker,
  origin: Origin,
  configuration: Configuration,
  finding: CheckFinding,
  { cure, plainest, signal, ...settings }: SeedOptions,
): Promise<Example | undefined> {
  const failure = failureOf(finding);
  const alike: Failing = (result) => sameFailure(result, failure);
  const options = { ...settings, observe: true };
  const configurations = [configuration, ...(cure ? [withFlags({ ...configuration, baseline: undefined }, cure)] : [])];
  const baseline = await baselineOf(configuration);
  const rankOf = (failing: Failing, result: CheckResult, cured: CheckResult | undefined): Rank => {
    const own = (cured?.verdict ?? 'valid') === 'valid' ? failing(result) : undefined;
    return own?.observable ? Rank.observable : own ? Rank.failsAlike : Rank.different;
  };
  const printed = (program: Program): Batchable => ({
    ...batchable('reduced', origin.language, (style) => printProgram(program, origin.language, style), configurations),
    startsThreads: hasCoroutine(program),
  });
  const oracle =
    (failing: Failing, confirm: boolean): Oracle =>
    async (candidates) => {
      signal?.throwIfAborted();
      const size = Math.max(MIN_SHARE, Math.ceil(candidates.length / checker.jobs));
      const shares = Array.from({ length: Math.ceil(candidates.length / size) }, (_, i) =>
        candidates.slice(i * size, (i + 1) * size),
      );
      const resultsUnder = (some: Configuration[]): Promise<CheckResult[][][]> =>
        Promise.all(
          shares.map((share) => checker.checkBatch(share.map(printed), some, { ...options, confirm }, signal)),
        );
      const results = await resultsUnder(configurations);
      const ranks = results.flatMap(([row, cured]) => row.map((result, i) => rankOf(failing, result, cured?.[i])));
      // Only a finding that is confirmed has been tried on the baseline.
      if (!baseline || confirm || ranks.every((rank) => rank === Rank.different)) return ranks;
      const earlier = (await resultsUnder([baseline])).flatMap(([row]) => row);
      return ranks.map((rank, i) => (failing(earlier[i]) ? Rank.different : rank));
    };

  // Candidates are judged within a batch, which is quick. Only if the result then passes alone is each one confirmed.
  for (const confirm of [false, true]) {
    const small = await reduceTree(generateProgram(origin), oracle(alike, confirm));
    const smallest = plainest ? await reduceTree(small, oracle(anyhow, confirm)) : small;
    const source = sourceOf(printed(smallest), configuration);
    const result = await checker.check(source, configuration, { ...options, generated: true });
    const own = plainest ? anyhow(result) : alike(result);
    if (own) return { text: source.text, finding: own };
  }
  return undefined;
}
