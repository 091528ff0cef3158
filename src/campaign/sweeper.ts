// Does the jobs of a sweep.
import type { Configuration } from '../compiler/compiler.js';
import type { Language } from '../compiler/source.js';
import { unbuilt, type CheckResult } from '../judge/result.js';
import { signatureKey } from '../judge/signature.js';
import type { SweepCase } from '../sweep/case.js';
import { conditionsMet, sweepCases } from '../sweep/sweep.js';
import { crashCause } from '../triage/identity.js';
import { withSecondTry } from '../triage/trial.js';
import { builtAs, outcomeOfSeed, type Block } from './block.js';
import type { CheckOutcome, Found } from './job.js';
import { lostCheck, WorkerFailure } from './workers/pool.js';
import type { Cases } from './workers/tasks.js';

/** A batch only hints at what is wrong. The cases with the same hint in one family are taken to have one flaw. */
function hintOf(
  { family }: SweepCase,
  { compiler, opt }: Configuration,
  { findings }: CheckResult,
): string | undefined {
  if (findings.length === 0) return undefined;
  const [{ kind, message, evidence }] = findings;
  const what =
    kind === 'compiler-crash' ? crashCause(message) : evidence?.signature && signatureKey(evidence.signature);
  return JSON.stringify([compiler.command, compiler.version, opt, family, kind, what]);
}

export class Sweeper {
  /** By hint: the faults of the first case that had it. */
  private readonly faults = new Map<string, Found[]>();
  private readonly conditions = new WeakMap<Configuration, Promise<Set<string>>>();

  /** Outcomes are by configuration, then by seed. */
  async check(block: Block, deep: boolean): Promise<CheckOutcome[][]> {
    const { job, configurations } = block;
    const all = sweepCases(deep);
    const met = await Promise.all(configurations.map((one) => this.conditionsOf(one, job.language, all)));
    const seeds = job.seeds.filter((seed) => all[seed - 1].requires.every((one) => met.every((own) => own.has(one))));
    const cases: Cases = { of: deep ? 'deep sweep' : 'sweep', seeds, language: job.language };
    const results = await this.survey(block, cases);
    const rows: CheckOutcome[][] = configurations.map(() => []);
    for (const c of configurations.keys())
      for (const seed of job.seeds) {
        const p = seeds.indexOf(seed);
        const inapplicable = {
          seed,
          ...builtAs(block, c),
          verdict: 'inconclusive',
          inapplicable: true,
          contexts: 0,
          events: 0,
        } as const;
        rows[c].push(
          p < 0 ? inapplicable : await this.settle(block, c, { ...cases, seeds: [seed] }, all[seed - 1], results[c][p]),
        );
      }
    return rows;
  }

  private conditionsOf(
    configuration: Configuration,
    language: Language,
    all: readonly SweepCase[],
  ): Promise<Set<string>> {
    const met = this.conditions.get(configuration) ?? withSecondTry(() => conditionsMet(configuration, language, all));
    this.conditions.set(configuration, met);
    return met;
  }

  /** If the worker dies, each case is left to be checked alone. */
  private async survey({ pool, configurations, options }: Block, cases: Cases): Promise<CheckResult[][]> {
    try {
      return await pool.run('survey', cases, configurations, options);
    } catch (error) {
      if (!(error instanceof WorkerFailure)) throw error;
      return configurations.map(() => cases.seeds.map(() => unbuilt(error.message)));
    }
  }

  /** What is not valid in the batch is checked alone, unless its flaw is known from its family. */
  private async settle(
    block: Block,
    c: number,
    one: Cases,
    own: SweepCase,
    surveyed: CheckResult,
  ): Promise<CheckOutcome> {
    const { configurations, pool, options, signal } = block;
    const [seed] = one.seeds;
    if (surveyed.verdict === 'valid') return outcomeOfSeed(block, c, seed, surveyed);
    // A baseline may share the fault of one case, and not that of the next.
    const hint = configurations[c].baseline ? undefined : hintOf(own, configurations[c], surveyed);
    const known = hint && this.faults.get(hint);
    if (known) return { ...(await outcomeOfSeed(block, c, seed, { ...surveyed, findings: [] })), found: known };
    signal?.throwIfAborted();
    const result = await pool.run('alone', one, configurations[c], options).catch(lostCheck);
    const outcome = await outcomeOfSeed(block, c, seed, result);
    if (hint && outcome.found?.length)
      this.faults.set(
        hint,
        outcome.found.map((found) => ({ ...found, again: true })),
      );
    return outcome;
  }
}
