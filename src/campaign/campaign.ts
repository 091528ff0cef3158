import pLimit from 'p-limit';
import type { Language } from '../compiler/source.js';
import type { GeneratorVersion } from '../generator/policy.js';
import type { Rules } from '../matcher/result.js';
import { Disputes, unsettled, type Party, type Ruling } from './disputes.js';
import { wantsRefining, type CheckOutcome, type Found, type Job, type JobOutcome } from './job.js';
import { Ledger, type Kept, type Met, type Summary, type Totals, type Unusable } from './ledger.js';
import { Schedule, type Lane, type Range } from './schedule.js';
import { curesByCount, getBug } from './store/bugs.js';
import { releaseClaims } from './store/coverage.js';
import type { Db } from './store/database.js';
import { countRefined, saveRefined } from './store/findings.js';
import { streamId } from './store/streams.js';
import type { Refined } from './triage.js';

/** Whoever does the jobs: this machine, or workers behind a queue. */
export interface Crew {
  /** How many jobs to keep under way. */
  capacity: number;
  /** The build of a compiler, which decides the seeds that it has still to see. */
  buildOf(
    cc: string,
    opts: readonly string[],
    settings: Pick<Job, 'language' | 'generator' | 'referenceCc'>,
  ): Promise<Omit<JobOutcome, 'checks'>>;
  process(job: Job): Promise<JobOutcome>;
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
  rules: Rules;
  contexts: number;
  triage: boolean;
  verify: boolean | undefined;
  referenceCc: string | undefined;
  /** The configurations that were asked for and are not in `matrix`. */
  unusable: readonly Unusable[];
  /** After this long no job is started, and those under way get a little longer. */
  seconds: number | undefined;
}

export interface Watcher {
  /** `planned` is Infinity for a run that only time limits. */
  progress(totals: Totals, done: number, planned: number): void;
  found(met: Met): void;
}

/** The share of the duration, and the least time in seconds, that jobs under way get to finish. */
const GRACE = { share: 0.05, seconds: 10 };

async function lanesOf(db: Db, crew: Crew, options: CampaignOptions): Promise<(Lane & { compare: boolean })[]> {
  const { matrix, language, rules, generator } = options;
  const builds = await Promise.all(matrix.map(({ cc, opts }) => crew.buildOf(cc, opts, options)));
  return matrix.map(({ cc, opts }, i) => ({
    cc,
    compare: builds.some(({ target }, other) => other !== i && target === builds[i].target),
    streams: opts.map((opt) => ({
      opt,
      id: streamId(db, { cc, ...builds[i], opt, language, rules, generator }),
    })),
  }));
}

/** Runs until the range is covered, the time is up, or `stop` is aborted. It aborts `stop` itself before it returns. */
export async function runCampaign(
  db: Db,
  crew: Crew,
  options: CampaignOptions,
  watcher: Watcher,
  stop: AbortController,
): Promise<Summary> {
  const { language, rules, contexts, triage, verify, referenceCc, seconds } = options;
  const stopped = new Promise<void>((resolve) => stop.signal.addEventListener('abort', () => resolve()));
  const deadline = Date.now() + 1000 * (seconds ?? Infinity);
  const overtime = deadline + 1000 * Math.max(GRACE.seconds, (seconds ?? 0) * GRACE.share);
  const clock = setInterval(() => Date.now() > overtime && stop.abort('time'), 500);
  const ledger = new Ledger(db, options.unusable, (met) => watcher.found(met));
  const refining = new Map<number, number>();
  let schedule: Schedule | undefined;

  const refine = async (job: Job, { id, bug, check, found }: Kept): Promise<void> => {
    const begun = refining.get(bug) ?? 0;
    // One that is under way is expected to give a witness.
    const isWanted = wantsRefining(
      countRefined(db, bug) + begun,
      begun > 0 || getBug(db, bug).witness !== 'unwitnessed',
    );
    if (!crew.refine || !triage || Date.now() > deadline || !isWanted) return;
    refining.set(bug, begun + 1);
    const refined = await crew.refine(job, check, found);
    refining.set(bug, (refining.get(bug) ?? 1) - 1);
    if (!stop.signal.aborted) saveRefined(db, id, refined);
  };

  const disputes = new Disputes();
  const settle = async (parties: readonly [Party, Party]): Promise<void> => {
    const ruling = (await crew.arbitrate?.(parties)) ?? unsettled(parties);
    if (stop.signal.aborted) return;
    if (ruling.kind === 'unsettled')
      for (const party of parties) ledger.revise(party, { verdict: 'inconclusive', reason: ruling.reason });
    if (ruling.kind !== 'wrong') return;
    for (const kept of ledger.revise(ruling.party, { verdict: 'miscompile', found: [ruling.found] }))
      await refine(ruling.party.job, kept);
  };

  const work = async (): Promise<void> => {
    releaseClaims(db);
    const lanes = await lanesOf(db, crew, options);
    if (triage) await crew.adopt?.(db);
    const plan = (schedule = new Schedule(db, lanes, options, crew.capacity, seconds && Math.ceil(2 * seconds)));
    const planned = plan.share * lanes.flatMap(({ streams }) => streams).length;
    const report = (): void =>
      watcher.progress(ledger.totals, ledger.totals.checks + ledger.totals.skipped + plan.skipped, planned);
    const limit = pLimit(crew.capacity);
    const running = new Set<Promise<void>>();
    report();
    for (const slice of plan.slices()) {
      const compare = lanes.find(({ cc }) => cc === slice.cc)?.compare;
      const job: Job = {
        ...slice,
        language,
        rules,
        contexts,
        triage,
        cures: curesByCount(db),
        verify,
        referenceCc,
        compare,
        generator: options.generator,
      };
      const task = limit(async () => {
        const outcome = await crew.process(job);
        if (stop.signal.aborted) return;
        const { kept, fresh } = ledger.record(job, outcome);
        report();
        for (const finding of kept) await refine(job, finding);
        for (const parties of disputes.add(job, { ...outcome, checks: fresh })) await settle(parties);
      }).then(() => void running.delete(task));
      task.catch(() => {}); // it is awaited below, unless another task fails first
      running.add(task);
      // Seeds are claimed only when there is room for them, so memory does not grow with the range.
      if (running.size >= crew.capacity) await Promise.race(running);
      if (stop.signal.aborted || Date.now() > deadline) break;
    }
    await Promise.all(running);
    report();
  };

  try {
    await Promise.race([
      stopped,
      work().catch((error: unknown) => (stop.signal.aborted ? undefined : Promise.reject(error as Error))),
    ]);
    const interrupted = stop.signal.aborted && stop.signal.reason !== 'time';
    releaseClaims(db);
    return ledger.summary(schedule?.skipped ?? 0, interrupted);
  } finally {
    clearInterval(clock);
    stop.abort('time');
  }
}
