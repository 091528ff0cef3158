import { PREFIX_MARK, sourceOf } from '../check/batch.js';
import type { ProgramOptions } from '../check/check.js';
import type { CheckFinding, CheckOptions } from '../check/result.js';
import { binaryHash, type Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { generate } from '../generator/seed.js';
import { reduceSeed, type Reduced } from '../reducer/reduce-seed.js';
import { NO_SINGLE_PASS } from '../triage/cause.js';
import { CAUSE_NOT_SOUGHT, crashCause, identityOf, isAboutOneOperation } from '../triage/identity.js';
import { batchInPool } from '../workers/checks.js';
import { WorkerFailure, type Pool } from '../workers/pool.js';
import type { CheckOutcome, Found, Job, JobOutcome } from './job.js';

/** Does jobs with the compilers that the command line gave. */
export class Processor {
  private readonly hashes = new Map<string, Promise<string>>();
  private readonly causes = new Map<string, Promise<string>>();

  constructor(
    private readonly pool: Pool,
    private readonly configurations: readonly Configuration[],
    private readonly signal?: AbortSignal,
  ) {}

  configurationFor(cc: string, opt: string): Configuration | undefined {
    return this.configurations.find((one) => one.compiler.command === cc && one.opt === opt);
  }

  hashOf({ compiler }: Configuration): Promise<string> {
    if (!this.hashes.has(compiler.command)) this.hashes.set(compiler.command, binaryHash(compiler));
    return this.hashes.get(compiler.command) as Promise<string>;
  }

  async process(job: Job): Promise<JobOutcome> {
    const configurations = job.opts.map((opt) => this.allowed(job.cc, opt));
    const programs = job.seeds.map((seed) => ({
      name: `seed ${seed}`,
      language: job.language,
      template: generate(seed, job.language, PREFIX_MARK),
    }));
    const results = await batchInPool(this.pool, programs, configurations, optionsOf(job), this.signal);
    const checks: CheckOutcome[] = [];
    for (const [c, configuration] of configurations.entries()) {
      for (const [p, { verdict, reason, contexts, events, findings }] of results[c].entries()) {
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
        checks.push({ seed: job.seeds[p], opt: configuration.opt, verdict, reason, contexts, events, found });
      }
    }
    return { version: configurations[0].compiler.version, hash: await this.hashOf(configurations[0]), checks };
  }

  /** Undefined if the smaller program turns out to have another cause, and so is another bug. */
  async reduce(job: Job, { seed, opt }: CheckOutcome, { finding, identity }: Found): Promise<Reduced | undefined> {
    const configuration = this.allowed(job.cc, opt);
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
    const key = [configuration.compiler.command, configuration.opt, finding.kind, finding.evidence?.operation].join(
      '|',
    );
    if (!this.causes.has(key)) this.causes.set(key, search());
    return this.causes.get(key) as Promise<string>;
  }

  private allowed(cc: string, opt: string): Configuration {
    const configuration = this.configurationFor(cc, opt);
    if (!configuration) throw new Error(`not among this process's compilers: ${cc} ${opt}`);
    return configuration;
  }
}

export function optionsOf({ rules, contexts }: Pick<Job, 'rules' | 'contexts'>): CheckOptions {
  return { rules, contexts };
}
