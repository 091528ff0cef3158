import type { Language } from '../compiler/source.js';
import type { GeneratorVersion } from '../generator/policy.js';
import type { Rules } from '../matcher/result.js';
import { Disputes, unsettled, type Party, type Ruling } from './disputes.js';
import { feedName, generatorOf, isGenerated, lastSeedOf, type Feed } from './feed.js';
import { wantsRefining, type CheckOutcome, type Found, type Job, type JobOutcome, type TestCase } from './job.js';
import { Ledger, type Kept } from './ledger.js';
import { reproducersFor, type Reproducer } from './reproducers.js';
import { Schedule, type Lane, type Range, type Slice } from './schedule.js';
import { curesByCount, getBug, markedKeys } from './store/bugs.js';
import { countChecks, releaseClaims } from './store/coverage.js';
import type { Db } from './store/database.js';
import { countRefined, saveRefined } from './store/findings.js';
import { streamId } from './store/streams.js';
import { Sums, type Met, type Summary, type Totals, type Unusable } from './summary.js';
import type { Refined } from './triage.js';

export type BuildSettings = Pick<Job, 'language' | 'generator' | 'referenceCc' | 'baselines'>;

/** Whoever does the jobs: this machine, or workers behind a queue. */
export interface Crew {
  /** How many jobs to keep under way. */
  capacity: number;
  /** The build of a compiler, which decides the seeds that it has still to see. */
  buildOf(cc: string, opts: readonly string[], settings: BuildSettings): Promise<Party['build']>;
  process(job: Job): Promise<JobOutcome>;
  /** Absent when the compilers are on other machines. */
  replay?(job: Job, reproducer: Reproducer): Promise<CheckOutcome | undefined>;
  /** Absent when the compilers are on other machines. */
  arbitrate?(parties: readonly [Party, Party]): Promise<Ruling>;
  /** Absent when outcomes come with their reductions. */
  refine?(job: Job, check: CheckOutcome, found: Found): Promise<Refined>;
  /** Finds the flaws of bugs from before there were any. Absent when the compilers are on other machines. */
  adopt?(db: Db): Promise<void>;
}

export interface CampaignOptions extends Range {
  matrix: readonly { cc: string; opts: readonly string[] }[];
  language: Language;
  generator: GeneratorVersion;
  feed: Feed | undefined;
  rules: Rules;
  contexts: number;
  triage: boolean;
  verify: boolean | undefined;
  referenceCc: string | undefined;
  baselines: string[] | undefined;
  /** The keys of flaws that do not fail the run. */
  expected: readonly string[];
  /** Makes the run a gate, which starts with every stored reproducer and then these, and counts them as checks. */
  corpus: readonly TestCase[] | undefined;
  /** The configurations that were asked for and are not in `matrix`. */
  unusable: readonly Unusable[];
  /** After this long no job is started, and those under way get a little longer. */
  seconds: number | undefined;
}

export interface Watcher {
  /** `planned` is Infinity for a run that only time limits. */
  progress(totals: Totals, done: number, planned: number): void;
  found(met: Met): void;
  checked?(job: Job, checks: readonly CheckOutcome[]): void;
}

/** The share of the duration, and the least time in seconds, that jobs under way get to finish. */
const GRACE = { share: 0.05, seconds: 10 };
/** Files get at most this share of the duration, so that there is always time for new programs. */
const REPLAY_SHARE = 1 / 3;
/** A compiler is given up once this many jobs in a row have failed for reasons of the machine. */
const MOST_FAILED_JOBS = 3;

/** Watching the passes costs as much as several checks. */
const SEEDS_PER_SAMPLE = 400;

/** Mutants are built one by one, so a large job saves nothing. */
const MUTANTS_PER_JOB = 16;

type Task = () => Promise<void>;
type OwnLane = Lane & { build: Party['build']; compare: boolean };

class Campaign {
  private readonly sums: Sums;
  private readonly ledger: Ledger;
  private readonly disputes = new Disputes();
  /** By bug: how many of its findings are being reduced. */
  private readonly refining = new Map<number, number>();
  /** By compiler: how many jobs in a row have failed. */
  private readonly failedJobs = new Map<string, number>();
  /** By compiler: how many seeds are still to come before its passes are watched again. */
  private readonly untilSample = new Map<string, number>();
  private readonly began = Date.now();
  private lanes: OwnLane[] = [];
  private schedule: Schedule | undefined;

  constructor(
    private readonly db: Db,
    private readonly crew: Crew,
    private readonly options: CampaignOptions,
    private readonly watcher: Watcher,
    private readonly signal: AbortSignal,
  ) {
    this.sums = new Sums(options.baselines !== undefined);
    this.ledger = new Ledger(db, this.sums, options.expected, (met) => watcher.found(met));
    for (const { cc, opt, reason } of options.unusable) this.sums.fail(cc, opt, reason);
  }

  /** How much of the duration has gone. */
  private get elapsed(): number {
    return (Date.now() - this.began) / 1000 / (this.options.seconds ?? Infinity);
  }

  async work(): Promise<void> {
    const { db, crew, options } = this;
    releaseClaims(db);
    this.lanes = await this.findLanes();
    if (options.triage) await crew.adopt?.(db);
    const largest =
      options.feed?.kind === 'mutants' ? MUTANTS_PER_JOB : options.seconds && Math.ceil(2 * options.seconds);
    this.schedule = new Schedule(
      db,
      this.lanes,
      { ...options, lastSeed: lastSeedOf(options.feed) },
      crew.capacity,
      largest,
    );
    this.report();
    const running = new Set<Promise<void>>();
    for (const task of this.tasks(this.schedule)) {
      const done = task().then(() => void running.delete(done));
      done.catch(() => {}); // it is awaited below, unless another task fails first
      running.add(done);
      // Seeds are claimed only when there is room for them, so memory does not grow with the range.
      if (running.size >= crew.capacity) await Promise.race(running);
      if (this.signal.aborted || this.elapsed > 1) break;
    }
    await Promise.all(running);
    this.report();
  }

  /** A configuration that has checked no seed must not look like one that has found nothing. */
  summary(interrupted: boolean): Summary {
    const { sums, schedule } = this;
    for (const { cc, opts } of this.options.matrix)
      for (const opt of opts) {
        const stream = this.lanes.find((lane) => lane.cc === cc)?.streams.find((one) => one.opt === opt);
        if (!sums.hasCheckedSeeds(cc, opt) && !(stream && schedule?.isCovered(stream.id)) && sums.totals.skipped === 0)
          sums.fail(
            cc,
            opt,
            `the run ${interrupted ? 'was interrupted' : 'ran out of time'} before any seed was checked`,
          );
      }
    return this.ledger.summary(schedule?.skipped ?? 0, interrupted);
  }

  private async findLanes(): Promise<OwnLane[]> {
    const { matrix, language, rules, feed } = this.options;
    const fed = { generator: generatorOf(this.options), feed: feedName(feed) };
    const builds = await Promise.all(matrix.map(({ cc, opts }) => this.crew.buildOf(cc, opts, this.options)));
    return matrix.map(({ cc, opts }, i) => ({
      cc,
      build: builds[i],
      compare: isGenerated(feed) && builds.some(({ target }, other) => other !== i && target === builds[i].target),
      streams: opts.map((opt) => ({
        opt,
        id: streamId(this.db, { cc, ...builds[i], opt, language, rules, ...fed }),
      })),
    }));
  }

  private *tasks(schedule: Schedule): Generator<Task> {
    for (const task of this.replays()) if (this.elapsed < REPLAY_SHARE) yield task;
    for (const slice of schedule.slices()) yield () => this.check(this.jobOf(slice));
  }

  /** A gate replays all that it has, and a build that is new to the database the bugs of its command. Each takes turns. */
  private replays(): Task[] {
    const { db, options } = this;
    if (!this.crew.replay || options.firstSeed !== undefined || options.feed?.kind === 'sweep') return [];
    const turns = this.lanes.flatMap(({ cc, build, streams }) =>
      streams.flatMap(({ opt, id }) => {
        const isGate = options.corpus !== undefined;
        const stored = isGate || countChecks(db, id) === 0 ? reproducersFor(db, cc, opt, isGate) : [];
        return [...stored, ...(options.corpus ?? [])].map((reproducer, turn) => ({
          turn,
          task: () => this.replay(this.jobOf({ cc, opts: [opt], seeds: [] }), build, reproducer),
        }));
      }),
    );
    return turns.sort((a, b) => a.turn - b.turn).map(({ task }) => task);
  }

  private jobOf(slice: Slice): Job {
    const { language, generator, rules, contexts, triage, verify, referenceCc, baselines, expected, feed } =
      this.options;
    const compare = this.lanes.find(({ cc }) => cc === slice.cc)?.compare;
    const cures = curesByCount(this.db);
    const excused = triage ? undefined : [...expected, ...markedKeys(this.db)];
    const settings = { language, generator, rules, contexts, triage, verify, referenceCc, baselines };
    return { ...slice, ...settings, feed, cures, excused, compare, samplesPasses: this.isDueForSample(slice) };
  }

  private isDueForSample({ cc, seeds }: Slice): boolean {
    const due = this.untilSample.get(cc) ?? 0;
    if (seeds.length > 0) this.untilSample.set(cc, due - seeds.length + (due > 0 ? 0 : SEEDS_PER_SAMPLE));
    return due <= 0;
  }

  private async replay(job: Job, build: Party['build'], reproducer: Reproducer): Promise<void> {
    const check = await this.crew.replay?.(job, reproducer);
    if (!check || this.signal.aborted) return;
    const kept = this.ledger.recordReplay({ job, build, check }, reproducer.of?.bug, this.options.corpus !== undefined);
    this.report();
    for (const finding of kept) await this.refine(job, finding);
  }

  private async check(job: Job): Promise<void> {
    const outcome = await this.crew.process(job);
    if (this.signal.aborted) return;
    const { kept, fresh } = this.ledger.record(job, outcome);
    this.watcher.checked?.(job, outcome.checks);
    this.watchFailures(job, outcome);
    this.report();
    for (const finding of kept) await this.refine(job, finding);
    for (const parties of this.disputes.add(job, { ...outcome, checks: fresh })) await this.settle(parties);
  }

  private watchFailures({ cc, opts }: Job, { checks }: JobOutcome): void {
    const failed = checks.every(({ transient }) => transient) ? (this.failedJobs.get(cc) ?? 0) + 1 : 0;
    this.failedJobs.set(cc, failed);
    if (failed < MOST_FAILED_JOBS) return;
    this.schedule?.drop(cc);
    for (const opt of opts) this.sums.fail(cc, opt, `the compiler stopped working: ${checks[0].reason}`);
  }

  private async refine(job: Job, { id, bug, check, found }: Kept): Promise<void> {
    const { db, crew, refining } = this;
    const begun = refining.get(bug) ?? 0;
    // One that is under way is expected to give a witness.
    const isWitnessed = begun > 0 || getBug(db, bug).witness !== 'unwitnessed';
    if (!crew.refine || !job.triage || this.elapsed > 1 || !wantsRefining(countRefined(db, bug) + begun, isWitnessed))
      return;
    refining.set(bug, begun + 1);
    const refined = await crew.refine(job, check, found);
    refining.set(bug, (refining.get(bug) ?? 1) - 1);
    if (!this.signal.aborted) saveRefined(db, id, refined);
  }

  private async settle(parties: readonly [Party, Party]): Promise<void> {
    const ruling = (await this.crew.arbitrate?.(parties)) ?? unsettled(parties);
    if (this.signal.aborted) return;
    if (ruling.kind === 'unsettled')
      for (const party of parties) this.ledger.revise(party, { verdict: 'inconclusive', reason: ruling.reason });
    if (ruling.kind !== 'wrong') return;
    const found = ruling.found ? [ruling.found] : [];
    for (const kept of this.ledger.revise(ruling.party, { verdict: 'miscompile', found }))
      await this.refine(ruling.party.job, kept);
  }

  private report(): void {
    const { totals } = this.sums;
    const { skipped = 0, share = 0 } = this.schedule ?? {};
    const planned = share * this.lanes.flatMap(({ streams }) => streams).length;
    this.watcher.progress(totals, totals.checks + totals.skipped + skipped, planned);
  }
}

/** Runs until the range is covered, the time is up, or `stop` is aborted. It aborts `stop` itself before it returns. */
export async function runCampaign(
  db: Db,
  crew: Crew,
  options: CampaignOptions,
  watcher: Watcher,
  stop: AbortController,
): Promise<Summary> {
  const { seconds = Infinity } = options;
  const stopped = new Promise<void>((resolve) => stop.signal.addEventListener('abort', () => resolve()));
  const overtime = Date.now() + 1000 * (seconds + Math.max(GRACE.seconds, seconds * GRACE.share));
  const clock = setInterval(() => Date.now() > overtime && stop.abort('time'), 500);
  try {
    const campaign = new Campaign(db, crew, options, watcher, stop.signal);
    await Promise.race([
      stopped,
      campaign.work().catch((error: unknown) => (stop.signal.aborted ? undefined : Promise.reject(error as Error))),
    ]);
    releaseClaims(db);
    return campaign.summary(stop.signal.aborted && stop.signal.reason !== 'time');
  } finally {
    clearInterval(clock);
    stop.abort('time');
  }
}
