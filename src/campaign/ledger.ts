import { sumCounts, type Counts } from '../support/counts.js';
import type { Party } from './disputes.js';
import { optionsOf } from './job-runner.js';
import { sourceOfSeed, type CheckOutcome, type Found, type Job, type JobOutcome } from './job.js';
import { bugId, getBug, type Bug } from './store/bugs.js';
import { Coverage } from './store/coverage.js';
import type { Db } from './store/database.js';
import { addHit, keepFinding, saveRefined } from './store/findings.js';
import { streamId } from './store/streams.js';
import { saveUndecided } from './store/tallies.js';

export interface Totals {
  checks: number;
  valid: number;
  miscompile: number;
  inconclusive: number;
  skipped: number;
  contexts: number;
  events: number;
}

/** A bug as one run met it. */
export interface Met {
  bug: Bug;
  /** How often in this run. */
  findings: number;
  /** The database did not have it before. */
  isNew: boolean;
  message: string;
}

/** A configuration whose compiler is missing or refuses its flags. */
export interface Unusable {
  cc: string;
  opt: string;
  reason: string;
}

/** A configuration that decided fewer than half of its checks, with the commonest reason. */
export interface Broken extends Unusable {
  checks: number;
  decided: number;
}

export interface Summary {
  totals: Totals;
  met: Met[];
  /** By `cc opt`. */
  configurations: Map<string, Totals>;
  /** How often each reason made a check inconclusive, with one of the seeds and its flags if they were drawn. */
  reasons: Map<string, { count: number; seed: number; drawn?: string }>;
  broken: Broken[];
  waivers: Counts;
  discarded: Counts;
  /** How many derivations were replayed. */
  verified: number;
  seconds: number;
  interrupted: boolean;
}

/** A finding that is stored in full. */
export interface Kept {
  id: number;
  bug: number;
  check: CheckOutcome;
  found: Found;
}

/** The bug that a fault went to. */
interface Row {
  bug: number;
  created: boolean;
  found: Found;
  kept: Kept | undefined;
}

const keptOf = (rows: readonly Row[]): Kept[] => rows.flatMap(({ kept }) => kept ?? []);

/** For each configuration. */
const MAX_REASONS = 50;
const OTHER_REASONS = 'other reasons';
const noTotals = (): Totals => ({
  checks: 0,
  valid: 0,
  miscompile: 0,
  inconclusive: 0,
  skipped: 0,
  contexts: 0,
  events: 0,
});

/** Whether the run should fail for it: nobody has looked at it yet, or it was thought to be fixed. */
export function needsAttention({ bug }: Met): boolean {
  return bug.status === 'new' || bug.status === 'fixed';
}

/** Writes outcomes to the database, each job in one transaction, and keeps this run's sums. */
export class Ledger {
  readonly totals = noTotals();
  private readonly configurations = new Map<string, Totals>();
  private readonly reasons = new Map<string, { cc: string; opt: string; counts: Summary['reasons'] }>();
  private readonly bugs = new Map<number, Omit<Met, 'bug'>>();
  private waivers: Counts = {};
  private discarded: Counts = {};
  private verified = 0;
  private readonly began = Date.now();

  constructor(
    private readonly db: Db,
    private readonly unusable: readonly Unusable[],
    private readonly onFirstFinding: (met: Met) => void,
  ) {}

  /** A check that the database already has, from another run or a repeated job, counts as skipped. */
  record(job: Job, { checks, ...build }: JobOutcome): { kept: Kept[]; fresh: CheckOutcome[] } {
    const { db } = this;
    const stored = db
      .transaction(() =>
        job.opts.flatMap((opt) => {
          const stream = this.streamOf(job, build, opt);
          const coverage = new Coverage(db, stream);
          const own = checks.filter((check) => check.opt === opt && !coverage.has(check.seed));
          coverage.add(own.filter(({ transient }) => !transient).map(({ seed }) => seed));
          return own.map((check) => ({ check, rows: this.store(job, stream, check) }));
        }),
      )
      .immediate();
    this.totals.skipped += checks.length - stored.length;
    for (const { check, rows } of stored) {
      this.count(job.cc, check, rows);
      this.waivers = sumCounts([this.waivers, check.waivers]);
      this.discarded = sumCounts([this.discarded, check.discarded]);
      this.verified += check.verified ?? 0;
    }
    return { kept: stored.flatMap(({ rows }) => keptOf(rows)), fresh: stored.map(({ check }) => check) };
  }

  /** Changes the verdict of a recorded check, after its reference was compared with another. A finding stands. */
  revise({ job, build, check }: Party, change: Pick<CheckOutcome, 'verdict' | 'reason' | 'found'>): Kept[] {
    const label = `${job.cc} ${check.opt}`;
    if (check.verdict === 'miscompile' || check.verdict === change.verdict) return [];
    for (const totals of [this.totals, this.configurations.get(label) as Totals]) {
      totals.checks--;
      totals[check.verdict]--;
    }
    Object.assign(check, { reason: undefined, contexts: 0, events: 0 }, change);
    const rows = this.db.transaction(() => this.store(job, this.streamOf(job, build, check.opt), check)).immediate();
    this.count(job.cc, check, rows);
    return keptOf(rows);
  }

  summary(skipped: number, interrupted: boolean): Summary {
    const { configurations } = this;
    const reasons: Summary['reasons'] = new Map();
    const broken = this.unusable.map((one): Broken => ({ ...one, checks: 0, decided: 0 }));
    for (const [label, { cc, opt, counts }] of this.reasons) {
      for (const [reason, times] of counts) reasons.set(`${label}: ${reason}`, times);
      const { checks, inconclusive } = configurations.get(label) as Totals;
      const named = [...counts].filter(([reason]) => reason !== OTHER_REASONS);
      const [[reason]] = named.sort(([, a], [, b]) => b.count - a.count);
      if (2 * inconclusive > checks) broken.push({ cc, opt, checks, decided: checks - inconclusive, reason });
    }
    const met = [...this.bugs].sort(([a], [b]) => a - b).map(([id, own]) => ({ ...own, bug: getBug(this.db, id) }));
    return {
      totals: { ...this.totals, skipped: this.totals.skipped + skipped },
      met,
      configurations,
      reasons,
      broken,
      waivers: this.waivers,
      discarded: this.discarded,
      verified: this.verified,
      seconds: (Date.now() - this.began) / 1000,
      interrupted,
    };
  }

  private streamOf({ cc, language, rules, generator }: Job, { version, hash }: Party['build'], opt: string): number {
    return streamId(this.db, { cc, version, hash, opt, language, rules, generator });
  }

  private store(job: Job, stream: number, check: CheckOutcome): Row[] {
    const { db } = this;
    const { seed, reason, transient, inParts } = check;
    if (!transient) saveUndecided(db, stream, seed, reason);
    return (check.found ?? []).map((found) => {
      const { id: bug, created } = bugId(db, found.identity);
      addHit(db, bug, stream, seed);
      const source = sourceOfSeed(job, seed, { inParts });
      const { finding, refined } = found;
      const id = keepFinding(
        db,
        { bug, stream, seed, source, options: optionsOf(job), finding },
        refined !== undefined,
      );
      if (id !== undefined && refined) saveRefined(db, id, refined);
      return { bug, created, found, kept: id === undefined ? undefined : { id, bug, check, found } };
    });
  }

  private count(
    cc: string,
    { opt, verdict, reason, contexts, events, seed, drawn }: CheckOutcome,
    rows: readonly Row[],
  ): void {
    const label = `${cc} ${opt}`;
    if (!this.configurations.has(label)) this.configurations.set(label, noTotals());
    for (const totals of [this.totals, this.configurations.get(label) as Totals]) {
      totals.checks++;
      totals[verdict]++;
      totals.contexts += contexts;
      totals.events += events;
    }
    if (reason) {
      const counts: Summary['reasons'] = this.reasons.get(label)?.counts ?? new Map<string, never>();
      this.reasons.set(label, { cc, opt, counts });
      const why = counts.size < MAX_REASONS || counts.has(reason) ? reason : OTHER_REASONS;
      const before = counts.get(why);
      counts.set(why, { seed, drawn, ...before, count: (before?.count ?? 0) + 1 });
    }
    for (const { bug, created, found } of rows) {
      const own = this.bugs.get(bug) ?? { findings: 0, isNew: created, message: found.finding.message };
      this.bugs.set(bug, own);
      if (++own.findings === 1) this.onFirstFinding({ ...own, bug: getBug(this.db, bug) });
    }
  }
}
