import { PREFIX_MARK, sourceOf } from '../check/batch.js';
import type { CheckFinding, CheckOptions } from '../check/result.js';
import { findCompiler, withReference, type Configuration } from '../compiler/compiler.js';
import type { Language, Source } from '../compiler/source.js';
import { generate } from '../generator/seed.js';
import { UserError } from '../support/errors.js';
import type { Fault } from '../triage/attribute.js';
import { CAUSE_NOT_SOUGHT, evidentIdentity, identityOf } from '../triage/identity.js';
import type { KnownFlaw } from '../triage/known.js';
import { batchInPool } from '../workers/checks.js';
import type { Pool } from '../workers/pool.js';
import { Installed, type Build } from './installed.js';
import type { CheckOutcome, Job, JobOutcome } from './job.js';
import { Triage, type Refined } from './triage.js';

const MAX_TRIES = 3;

/** Does jobs with the compilers that the command line gave. */
export class Processor {
  private readonly installed = new Map<string, Installed>();
  /** The last build of each compiler that worked. */
  private readonly builds = new Map<string, Build>();

  constructor(
    private readonly pool: Pool,
    private readonly configurations: readonly Configuration[],
    private readonly flaws: readonly KnownFlaw[],
    private readonly signal?: AbortSignal,
  ) {}

  allows(cc: string, opt: string, referenceCc: string | undefined): boolean {
    return this.configurations.some(
      (one) => one.compiler.command === cc && one.opt === opt && one.second?.compiler.command === referenceCc,
    );
  }

  /** The compiler as it is now. Throws `UserError` if it does not work. */
  async buildOf(cc: string, language: Language): Promise<Build> {
    const key = `${language} ${cc}`;
    const own = this.configurations.filter(({ compiler }) => compiler.command === cc);
    const installed = this.installed.get(key) ?? new Installed(own, language);
    this.installed.set(key, installed);
    const build = await installed.current();
    this.builds.set(cc, build);
    return build;
  }

  /** A job during which the compiler was replaced is done again, since nobody can say which build it met. */
  async process(job: Job): Promise<JobOutcome> {
    const look = (): Promise<Build | string> =>
      this.buildOf(job.cc, job.language).catch((error: unknown) => {
        if (error instanceof UserError && this.builds.has(job.cc)) return error.message;
        throw error;
      });
    let build = await look();
    for (let tries = 0; typeof build !== 'string' && tries < MAX_TRIES; tries++) {
      const checks = await this.check(job, build);
      const before = build;
      build = await look();
      if (typeof build !== 'string' && build.hash === before.hash)
        return { version: build.version, hash: build.hash, target: build.target, checks };
    }
    const { version, hash } = this.builds.get(job.cc) as Build;
    const reason = typeof build === 'string' ? build : 'the compiler keeps changing';
    const undecided = { verdict: 'inconclusive', reason, transient: true, contexts: 0, events: 0 } as const;
    return { version, hash, checks: job.opts.flatMap((opt) => job.seeds.map((seed) => ({ seed, opt, ...undecided }))) };
  }

  private async check(job: Job, build: Build): Promise<CheckOutcome[]> {
    if (job.seeds.length === 0) return [];
    const configurations = job.opts.map((opt) => configurationOf(build, opt));
    const programs = job.seeds.map((seed) => ({
      name: `seed ${seed}`,
      language: job.language,
      template: generate(seed, job.language, PREFIX_MARK),
    }));
    const results = await batchInPool(
      this.pool,
      programs,
      configurations,
      { ...optionsOf(job), verify: job.verify, behaviour: job.compare },
      this.signal,
    );
    const checks: CheckOutcome[] = [];
    for (const [c, configuration] of configurations.entries()) {
      for (const [p, result] of results[c].entries()) {
        const { verdict, reason, transient, contexts, events, waivers, discarded, verified, behaviour, findings } =
          result;
        const found = await this.faultsOf(job, sourceOf(programs[p]), configuration, findings);
        checks.push({
          seed: job.seeds[p],
          opt: configuration.opt,
          verdict,
          reason,
          transient,
          contexts,
          events,
          waivers,
          discarded,
          verified,
          behaviour,
          found,
        });
      }
    }
    return checks;
  }

  /** As it was at the last job. `referenceCc` must be the user's choice or this machine's. */
  async configurationFor(cc: string, opt: string, referenceCc?: string): Promise<Configuration> {
    const configuration = configurationOf(this.builds.get(cc) as Build, opt);
    if (referenceCc === undefined || configuration.second?.compiler.command === referenceCc) return configuration;
    return withReference(configuration, await findCompiler(referenceCc, configuration.compiler.limits));
  }

  /** A small program with the same flaw, and its witness. */
  async refine(job: Job, { seed, opt }: CheckOutcome, fault: Fault): Promise<Refined> {
    const configuration = await this.configurationFor(job.cc, opt, fault.finding.referenceCc);
    const source = { name: `seed ${seed}`, text: generate(seed, job.language), language: job.language };
    return this.triageFor(job, configuration).refine(source, fault, { reducer: 'tree', seconds: Infinity });
  }

  private triageFor(job: Job, configuration: Configuration): Triage {
    const knowledge = { flaws: this.flaws, cures: job.cures };
    return new Triage(this.pool, configuration, { ...optionsOf(job), generated: true }, knowledge, this.signal);
  }

  private async faultsOf(
    job: Job,
    source: Source,
    configuration: Configuration,
    findings: CheckFinding[],
  ): Promise<Fault[]> {
    const { compiler } = configuration;
    if (job.triage) return this.triageFor(job, configuration).faults(source, findings);
    return findings.slice(0, 1).map((finding) => ({
      finding,
      identity: evidentIdentity(compiler, finding) ?? identityOf(compiler, finding, CAUSE_NOT_SOUGHT),
    }));
  }
}

function configurationOf({ configurations }: Build, opt: string): Configuration {
  const configuration = configurations.find((one) => one.opt === opt);
  if (!configuration) throw new Error(`not among this process's flags: ${opt}`);
  return configuration;
}

export function optionsOf({ rules, contexts }: Pick<Job, 'rules' | 'contexts'>): CheckOptions {
  return { rules, contexts };
}
