import { setTimeout as sleep } from 'node:timers/promises';
import { findCompiler, reconfigure, withLimits, withReference, type Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { passChanges } from '../compiler/passes.js';
import type { Language, Source } from '../compiler/source.js';
import { isLinkTime } from '../compiler/subject.js';
import { blockOf } from '../generator/flags/draw.js';
import { flagSetOf } from '../generator/flags/label.js';
import type { GeneratorVersion } from '../generator/policy.js';
import type { ProgramOptions } from '../judge/check.js';
import { sameFailure } from '../reducer/same-failure.js';
import { confining } from '../support/confine.js';
import { MachineFault, UserError } from '../support/errors.js';
import type { Fault } from '../triage/attribute.js';
import type { KnownFlaw } from '../triage/known.js';
import { checkSeeds, type Block } from './block.js';
import { isGenerated } from './feed.js';
import { Installed, type Build } from './installed.js';
import { caseOf, optionsOf, sourceOfSeed, type CheckOutcome, type Job, type JobOutcome } from './job.js';
import { checkMutants } from './mutants.js';
import { outcomeOf, type Checked } from './outcome.js';
import type { Reproducer } from './reproducers.js';
import { seedOfFile } from './store/findings.js';
import { Sweeper } from './sweeper.js';
import { Triage, type Refined } from './triage.js';
import type { Pool } from './workers/pool.js';

const MAX_TRIES = 3;
/** A compiler that has stopped working may be in the middle of being installed. */
const INSTALL_MILLISECONDS = 3000;

/** The machine has kept the job from being done, so its seeds are left for the next run. */
function untried({ opts, seeds }: Job, reason: string): CheckOutcome[] {
  const undecided = { verdict: 'inconclusive', reason, transient: true, contexts: 0, events: 0 } as const;
  return opts.flatMap((opt) => seeds.map((seed) => ({ seed, opt, ...undecided })));
}

/** Does jobs with the compilers that the command line gave. */
export class JobRunner {
  private readonly sweeper = new Sweeper();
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
  allows({ cc, referenceCc, baselines = [] }: Job, opt: string): boolean {
    const own = flagSetOf(opt)?.own;
    return this.configurations.some(
      ({ compiler, opt: given, second, baseline }) =>
        compiler.command === cc &&
        (own === '' || given === (own ?? opt)) &&
        second?.compiler.command === referenceCc &&
        (baseline ? baselines.includes(baseline.command) : baselines.length === 0),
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
    if (typeof build === 'string')
      build = await sleep(INSTALL_MILLISECONDS, undefined, { signal: this.signal }).then(look);
    for (let tries = 0; typeof build !== 'string' && tries < MAX_TRIES; tries++) {
      const checks = await this.check(job, build).catch((error: unknown) => {
        if (error instanceof MachineFault) return untried(job, error.message);
        throw error;
      });
      const before = build;
      build = await look();
      if (typeof build !== 'string' && build.hash === before.hash)
        return { version: build.version, hash: build.hash, target: build.target, checks };
    }
    const { version, hash } = this.builds.get(job.cc) as Build;
    const reason = typeof build === 'string' ? build : 'the compiler keeps changing';
    return { version, hash, checks: untried(job, reason) };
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
      for (const opt of job.opts) configurations.push(await configurationOf(build, opt, block, job.generator));
      const own = await this.checkBlock({ ...job, seeds }, configurations);
      if (job.samplesPasses && rows[0].length === 0) await this.samplePasses(job, configurations, own);
      own.forEach((row, c) => rows[c].push(...row));
    }
    return rows.flat();
  }

  /** Adds what the passes do to the first valid program of each row. */
  private async samplePasses(job: Job, configurations: Configuration[], rows: CheckOutcome[][]): Promise<void> {
    for (const [c, configuration] of configurations.entries()) {
      const check = rows[c].find(({ verdict, inapplicable }) => verdict === 'valid' && !inapplicable);
      if (!check || job.feed?.kind === 'mutants' || isLinkTime(configuration)) continue;
      check.passes = await passChanges(configuration, sourceOfSeed(job, check.seed)).catch((error: unknown) => {
        if (error instanceof BuildFailure) return undefined;
        throw error;
      });
    }
  }

  private checkBlock(job: Job, configurations: Configuration[]): Promise<CheckOutcome[][]> {
    const voters = [...new Set(this.configurations.map(({ compiler }) => compiler))];
    const block: Block = {
      job,
      configurations,
      pool: this.pool,
      signal: this.signal,
      options: { ...optionsOf(job), verify: job.verify, behaviour: job.compare, reach: true, voters },
      checked: (source, configuration, options) => this.checked(job, source, configuration, options),
    };
    const { feed } = job;
    if (feed?.kind === 'sweep') return this.sweeper.check(block, feed.deep);
    return feed?.kind === 'mutants' ? checkMutants(block, feed.folder) : checkSeeds(block);
  }

  /** Checks a file under the job's first flags. Undefined if this compiler does not take it. */
  async replay(job: Job, { source, options, drawn, of }: Reproducer): Promise<CheckOutcome | undefined> {
    try {
      const own = { seed: seedOfFile(source.text), opt: job.opts[0], drawn, file: { source, options } };
      const configuration = await this.configurationFor(job, own);
      const result = await this.pool.check(source, configuration, options);
      const finding = of && of.baseline === configuration.baseline?.version && sameFailure(result, of.failure);
      const checked = (): Checked => this.checked(job, source, configuration, options);
      if (!finding) return { ...own, ...(await outcomeOf(checked, result)) };
      const counts = await outcomeOf(checked, { ...result, findings: [] });
      return { ...own, ...counts, found: [{ identity: of.identity, finding, again: true }] };
    } catch (error) {
      if (error instanceof UserError) return undefined;
      throw error;
    }
  }

  /** As it was at the last job. `referenceCc` must be the user's choice or this machine's. */
  async configurationFor(
    { cc, generator }: Job,
    { opt, seed, drawn, file, mutant }: Pick<CheckOutcome, 'opt' | 'seed' | 'drawn' | 'file' | 'mutant'>,
    referenceCc?: string,
  ): Promise<Configuration> {
    let configuration = await configurationOf(this.builds.get(cc) as Build, opt, file ? 0 : blockOf(seed), generator);
    if (file) configuration = withLimits(configuration, await confining(configuration.compiler.limits));
    if ((file ?? mutant) && drawn !== undefined) configuration = await reconfigure(configuration, drawn);
    if (referenceCc === undefined || configuration.second?.compiler.command === referenceCc) return configuration;
    return withReference(configuration, await findCompiler(referenceCc, configuration.compiler.limits));
  }

  /** A small program with the same flaw, and its witness. A file, a mutant and a case of a sweep are small already. */
  async refine(job: Job, check: CheckOutcome, fault: Fault): Promise<Refined> {
    const configuration = await this.configurationFor(job, check, fault.finding.referenceCc);
    const { source, options } = caseOf(job, check);
    const triage = this.checked(job, source, configuration, {
      ...options,
      generated: !check.file && !check.mutant,
    }).triage();
    return triage.refine(
      source,
      fault,
      check.file || !isGenerated(job.feed) ? undefined : { reducer: 'tree', seconds: Infinity },
    );
  }

  private checked(job: Job, source: Source, configuration: Configuration, options: ProgramOptions): Checked {
    const knowledge = { flaws: this.flaws, cures: job.cures };
    const triage: Checked['triage'] = (more) =>
      new Triage(this.pool, configuration, options, { ...knowledge, ...more }, this.signal);
    return { job, source, configuration, triage };
  }
}

async function configurationOf(
  { configurations, flags }: Build,
  opt: string,
  block: number,
  generator: GeneratorVersion,
): Promise<Configuration> {
  const set = flagSetOf(opt);
  const configuration = configurations.find((one) => one.opt === (set?.own ?? opt));
  if (set?.own === '')
    return flags.draw(configuration ?? (await reconfigure(configurations[0], '')), set, block, generator);
  if (!configuration) throw new Error(`not among this process's flags: ${opt}`);
  return set ? flags.draw(configuration, set, block, generator) : configuration;
}
