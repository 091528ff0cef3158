// The sums of one run.
import { sumCounts, type Counts } from '../support/counts.js';
import { isInherited, type CheckOutcome } from './job.js';
import type { Bug } from './store/bugs.js';

export interface Totals {
  checks: number;
  valid: number;
  miscompile: number;
  inconclusive: number;
  skipped: number;
  contexts: number;
  events: number;
  /** Only with a baseline. They add up to `miscompile`. */
  regressions?: number;
  inherited?: number;
}

/** A bug as one run met it. */
export interface Met {
  bug: Bug;
  /** How often in this run. */
  findings: number;
  /** The commands of the compilers that showed it. */
  compilers: string[];
  /** The database did not have it before. */
  isNew: boolean;
  /** `--expected` lists its flaw. */
  isExpected: boolean;
  message: string;
}

/** A bug whose reproducer a compiler now gets right. */
export interface Gone {
  bug: Bug;
  cc: string;
  opt: string;
}

/** A configuration whose compiler is missing or refuses its flags. */
export interface Unusable {
  cc: string;
  opt: string;
  reason: string;
}

/** A configuration whose run proves too little: it decided fewer than half of its checks, made none, or broke off. */
export interface Broken extends Unusable {
  checks: number;
  decided: number;
}

/** The least and the greatest seed that one configuration has checked. */
export interface SeedRange {
  cc: string;
  opt: string;
  first: number;
  last: number;
}

export interface Summary {
  totals: Totals;
  met: Met[];
  gone: Gone[];
  /** How many stored reproducers and corpus files were checked. */
  replayed: number;
  /** By `cc opt`. */
  configurations: Map<string, Totals>;
  ranges: SeedRange[];
  /** How often each reason made a check inconclusive, with one of the seeds and its flags if they were drawn. */
  reasons: Map<string, { count: number; seed: number; drawn?: string; file?: string }>;
  broken: Broken[];
  waivers: Counts;
  discarded: Counts;
  /** How many derivations were replayed. */
  verified: number;
  seconds: number;
  interrupted: boolean;
}

/** Whether the run should fail for it: nobody has looked at it yet, or it was thought to be fixed. */
export function needsAttention({ bug, isExpected }: Met): boolean {
  return !isExpected && (bug.status === 'new' || bug.status === 'fixed');
}

/** For each configuration. */
const MAX_REASONS = 50;
const OTHER_REASONS = 'other reasons';

/** What one configuration has done in this run. */
interface Row {
  cc: string;
  opt: string;
  totals: Totals;
  reasons: Summary['reasons'];
  range?: SeedRange;
  /** Why its run does not count, however many checks it has decided. */
  failure?: string;
}

/** Adds up the checks of a run. */
export class Sums {
  readonly totals: Totals;
  private readonly rows = new Map<string, Row>();
  private waivers: Counts = {};
  private discarded: Counts = {};
  private verified = 0;

  constructor(private readonly hasBaseline: boolean) {
    this.totals = this.noTotals();
  }

  add(cc: string, check: CheckOutcome): void {
    const { opt, reason, seed, drawn, file } = check;
    const row = this.rowOf(cc, opt);
    this.count(row, check, 1);
    this.waivers = sumCounts([this.waivers, check.waivers]);
    this.discarded = sumCounts([this.discarded, check.discarded]);
    this.verified += check.verified ?? 0;
    const { first = seed, last = seed } = row.range ?? {};
    if (!file) row.range = { cc, opt, first: Math.min(first, seed), last: Math.max(last, seed) };
    if (reason === undefined) return;
    const why = row.reasons.size < MAX_REASONS || row.reasons.has(reason) ? reason : OTHER_REASONS;
    const before = row.reasons.get(why);
    row.reasons.set(why, { seed, drawn, file: file?.source.name, ...before, count: (before?.count ?? 0) + 1 });
  }

  /** Takes back the verdict of a check that is about to get another. */
  retract(cc: string, check: CheckOutcome): void {
    this.count(this.rowOf(cc, check.opt), check, -1);
  }

  hasCheckedSeeds(cc: string, opt: string): boolean {
    return this.rows.get(`${cc} ${opt}`)?.range !== undefined;
  }

  fail(cc: string, opt: string, reason: string): void {
    this.rowOf(cc, opt).failure ??= reason;
  }

  summary(): Pick<Summary, 'configurations' | 'ranges' | 'reasons' | 'broken' | 'waivers' | 'discarded' | 'verified'> {
    const rows = [...this.rows];
    const { waivers, discarded, verified } = this;
    return {
      configurations: new Map(rows.flatMap(([label, { totals }]) => (totals.checks > 0 ? [[label, totals]] : []))),
      ranges: rows.flatMap(([, { range }]) => range ?? []),
      reasons: new Map(
        rows.flatMap(([label, { reasons }]) => [...reasons].map(([reason, times]) => [`${label}: ${reason}`, times])),
      ),
      broken: rows.flatMap(([, row]) => brokenOf(row) ?? []),
      waivers,
      discarded,
      verified,
    };
  }

  private count(row: Row, check: CheckOutcome, change: 1 | -1): void {
    for (const totals of [this.totals, row.totals]) {
      totals.checks += change;
      totals[check.verdict] += change;
      totals.contexts += change * check.contexts;
      totals.events += change * check.events;
      const origin = isInherited(check) ? 'inherited' : 'regressions';
      if (this.hasBaseline && check.verdict === 'miscompile') totals[origin] = (totals[origin] ?? 0) + change;
    }
  }

  private rowOf(cc: string, opt: string): Row {
    const row = this.rows.get(`${cc} ${opt}`) ?? { cc, opt, totals: this.noTotals(), reasons: new Map() };
    this.rows.set(`${cc} ${opt}`, row);
    return row;
  }

  private noTotals(): Totals {
    const totals = { checks: 0, valid: 0, miscompile: 0, inconclusive: 0, skipped: 0, contexts: 0, events: 0 };
    return this.hasBaseline ? { ...totals, regressions: 0, inherited: 0 } : totals;
  }
}

function brokenOf({ cc, opt, totals: { checks, inconclusive }, reasons, failure }: Row): Broken | undefined {
  const named = [...reasons].filter(([reason]) => reason !== OTHER_REASONS).sort(([, a], [, b]) => b.count - a.count);
  const reason = 2 * inconclusive > checks ? named[0][0] : failure;
  return reason === undefined ? undefined : { cc, opt, checks, decided: checks - inconclusive, reason };
}
