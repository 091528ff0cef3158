import { PREFIX_MARK, sourceOf } from '../check/batch.js';
import type { ProgramOptions } from '../check/check.js';
import type { CheckFinding, CheckOptions } from '../check/result.js';
import { findCompiler, withReference, type Configuration } from '../compiler/compiler.js';
import type { Language, Source } from '../compiler/source.js';
import { generate } from '../generator/seed.js';
import { reduceSeed, type Reduced } from '../reducer/reduce-seed.js';
import { UserError } from '../support/errors.js';
import { FRONT_END, NO_SINGLE_PASS } from '../triage/cause.js';
import { CAUSE_NOT_SOUGHT, crashCause, identityOf, isAboutOneOperation } from '../triage/identity.js';
import { batchInPool } from '../workers/checks.js';
import { WorkerFailure, type Pool } from '../workers/pool.js';
import { Installed, type Build } from './installed.js';
import type { CheckOutcome, Found, Job, JobOutcome } from './job.js';

const MAX_TRIES = 3;

/** Does jobs with the compilers that the command line gave. */
export class Processor {
  private readonly installed = new Map<string, Installed>();
  /** The last build of each compiler that worked. */
  private readonly builds = new Map<string, Build>();
  private readonly causes = new WeakMap<Configuration, Map<string, Promise<string>>>();

  constructor(
    private readonly pool: Pool,
    private readonly configurations: readonly Configuration[],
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
        const finding: CheckFinding | undefined = findings[0];
        const cause =
          finding &&
          (await this.causeOf(
            sourceOf(programs[p]),
            configuration,
            finding,
            { ...optionsOf(job), generated: true },
            job.triage,
          ));
        const found = finding && { identity: identityOf(configuration.compiler, finding, cause), finding };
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

  /** Undefined if the smaller program turns out to have another cause, and so is another bug. */
  async reduce(job: Job, { seed, opt }: CheckOutcome, { finding, identity }: Found): Promise<Reduced | undefined> {
    const configuration = await this.configurationFor(job.cc, opt, finding.referenceCc);
    const reduced = await reduceSeed(
      this.pool,
      seed,
      job.language,
      configuration,
      finding,
      optionsOf(job),
      this.signal,
    );
    if (!reduced) return undefined;
    const source = { name: 'reduced', text: reduced.text, language: job.language };
    return (await this.causeOf(
      source,
      configuration,
      reduced.finding,
      { ...optionsOf(job), generated: true },
      true,
    )) === identity.cause
      ? reduced
      : undefined;
  }

  /** One operation in one order is compiled the same way wherever it stands, so its cause is sought only once. */
  causeOf(
    source: Source,
    configuration: Configuration,
    finding: CheckFinding,
    options: ProgramOptions,
    seek: boolean,
  ): Promise<string> {
    if (finding.kind === 'compiler-crash') return Promise.resolve(crashCause(finding.message));
    if (finding.referenceCc) return Promise.resolve(FRONT_END);
    if (!seek) return Promise.resolve(CAUSE_NOT_SOUGHT);
    this.signal?.throwIfAborted();
    const search = (): Promise<string> =>
      this.pool
        .run('cause', source, configuration, { location: finding.location, entry: finding.evidence?.entry }, options)
        .catch((error: unknown) => {
          if (error instanceof WorkerFailure && !this.signal?.aborted) return NO_SINGLE_PASS;
          throw error;
        });
    if (!options.generated || !isAboutOneOperation(finding.kind)) return search();
    const known = this.causes.get(configuration) ?? new Map<string, Promise<string>>();
    const key = `${finding.kind} ${finding.evidence?.operation}`;
    const cause = known.get(key) ?? search();
    this.causes.set(configuration, known.set(key, cause));
    return cause;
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
