import { findCompiler, reconfigure, withReference, type Configuration } from '../compiler/compiler.js';
import type { Language, Source } from '../compiler/source.js';
import { isLinkTime } from '../compiler/subject.js';
import { blockOf } from '../generator/flags/draw.js';
import { flagSetOf } from '../generator/flags/label.js';
import { batchable, sourceOf } from '../judge/batch.js';
import type { CheckFinding, CheckOptions } from '../judge/result.js';
import { UserError } from '../support/errors.js';
import type { Fault } from '../triage/attribute.js';
import { CAUSE_NOT_SOUGHT, evidentIdentity, identityOf } from '../triage/identity.js';
import type { KnownFlaw } from '../triage/known.js';
import { Installed, type Build } from './installed.js';
import { sourceOfSeed, type CheckOutcome, type Job, type JobOutcome } from './job.js';
import { Triage, withOpt, type Refined } from './triage.js';
import type { Pool } from './workers/pool.js';

const MAX_TRIES = 3;

/** Does jobs with the compilers that the command line gave. */
export class JobRunner {
  private readonly installed = new Map<string, Installed>();
  /** The last build of each compiler that worked. */
  private readonly builds = new Map<string, Build>();

  constructor(
    private readonly pool: Pool,
    private readonly configurations: readonly Configuration[],
    private readonly flaws: readonly KnownFlaw[],
    private readonly signal?: AbortSignal,
  ) {}

  /** Drawn flags are this process's own choice, so they need no leave beyond that for the compiler. */
  allows(cc: string, opt: string, referenceCc: string | undefined): boolean {
    const own = flagSetOf(opt)?.own;
    return this.configurations.some(
      (one) =>
        one.compiler.command === cc &&
        (own === '' || one.opt === (own ?? opt)) &&
        one.second?.compiler.command === referenceCc,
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

  /** By flags, then by seed. */
  private async check(job: Job, build: Build): Promise<CheckOutcome[]> {
    const blocks = new Map<number, number[]>();
    for (const seed of job.seeds) {
      const block = job.opts.some(flagSetOf) ? blockOf(seed) : 0;
      if (!blocks.get(block)?.push(seed)) blocks.set(block, [seed]);
    }
    const rows: CheckOutcome[][] = job.opts.map(() => []);
    for (const [block, seeds] of blocks) {
      const configurations: Configuration[] = [];
      for (const opt of job.opts) configurations.push(await configurationOf(build, opt, block));
      (await this.checkBlock({ ...job, seeds }, configurations)).forEach((row, c) => rows[c].push(...row));
    }
    return rows.flat();
  }

  private async checkBlock(job: Job, configurations: Configuration[]): Promise<CheckOutcome[][]> {
    const programs = job.seeds.map((seed) =>
      batchable(`seed ${seed}`, job.language, (style) => sourceOfSeed(job, seed, style).text, configurations),
    );
    const options = { ...optionsOf(job), verify: job.verify, behaviour: job.compare };
    const results = await this.pool.checkBatch(programs, configurations, options, this.signal);
    const rows: CheckOutcome[][] = configurations.map(() => []);
    for (const [c, configuration] of configurations.entries()) {
      const built = {
        opt: job.opts[c],
        drawn: configuration.drawn && configuration.opt,
        inParts: isLinkTime(configuration),
      };
      for (const [p, result] of results[c].entries()) {
        const { verdict, reason, transient, contexts, events, waivers, discarded, verified, behaviour, findings } =
          result;
        const found =
          findings.length === 0
            ? []
            : await this.faultsOf(job, sourceOf(programs[p], configuration), configuration, findings);
        rows[c].push({
          seed: job.seeds[p],
          ...built,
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
    return rows;
  }

  /** As it was at the last job. `referenceCc` must be the user's choice or this machine's. */
  async configurationFor(cc: string, { opt, seed }: CheckOutcome, referenceCc?: string): Promise<Configuration> {
    const configuration = await configurationOf(this.builds.get(cc) as Build, opt, blockOf(seed));
    if (referenceCc === undefined || configuration.second?.compiler.command === referenceCc) return configuration;
    return withReference(configuration, await findCompiler(referenceCc, configuration.compiler.limits));
  }

  /** A small program with the same flaw, and its witness. */
  async refine(job: Job, check: CheckOutcome, fault: Fault): Promise<Refined> {
    const configuration = await this.configurationFor(job.cc, check, fault.finding.referenceCc);
    const source = sourceOfSeed(job, check.seed, { inParts: check.inParts });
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
      finding: withOpt(finding, configuration),
      identity: evidentIdentity(compiler, finding) ?? identityOf(compiler, finding, CAUSE_NOT_SOUGHT),
    }));
  }
}

async function configurationOf({ configurations, flags }: Build, opt: string, block: number): Promise<Configuration> {
  const set = flagSetOf(opt);
  const configuration = configurations.find((one) => one.opt === (set?.own ?? opt));
  if (set?.own === '') return flags.draw(configuration ?? (await reconfigure(configurations[0], '')), set, block);
  if (!configuration) throw new Error(`not among this process's flags: ${opt}`);
  return set ? flags.draw(configuration, set, block) : configuration;
}

export function optionsOf({ rules, contexts }: Pick<Job, 'rules' | 'contexts'>): CheckOptions {
  return { rules, contexts };
}
