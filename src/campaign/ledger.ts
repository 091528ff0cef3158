import { isListed } from '../triage/identity.js';
import type { Party } from './disputes.js';
import { feedName, generatorOf } from './feed.js';
import { caseOf, type CheckOutcome, type Found, type Job, type JobOutcome } from './job.js';
import { bugId, buildText, getBug, keysOf, saveRecheck, saveRegression } from './store/bugs.js';
import { Coverage } from './store/coverage.js';
import type { Db } from './store/database.js';
import { addHit, keepFinding, saveRefined } from './store/findings.js';
import { saveReach } from './store/reach.js';
import { streamId } from './store/streams.js';
import { saveUndecided } from './store/tallies.js';
import { addUnreported, adoptUnreported, unreported } from './store/unreported.js';
import type { Met, Summary, Sums } from './summary.js';

/** A finding that is stored in full. */
export interface Kept {
  id: number;
  bug: number;
  check: CheckOutcome;
  found: Found;
}

type Build = Party['build'];

/** Writes outcomes to the database, each job in one transaction, and adds them to this run's sums. */
export class Ledger {
  private readonly announced = new Set<number>();
  private readonly keys = new Set<string>();
  private readonly gone: { bug: number; cc: string; opt: string }[] = [];
  private replayed = 0;
  private readonly began = Date.now();

  constructor(
    private readonly db: Db,
    private readonly sums: Sums,
    /** The keys of the flaws that `--expected` lists. */
    private readonly expected: readonly string[],
    private readonly onFirstFinding: (met: Met) => void,
  ) {
    adoptUnreported(db);
  }

  /** A check that the database already has, from another run or a repeated job, counts as skipped. */
  record(job: Job, { checks, ...build }: JobOutcome): { kept: Kept[]; fresh: CheckOutcome[] } {
    const { db } = this;
    const stored = db
      .transaction(() =>
        job.opts.flatMap((opt) => {
          const stream = this.streamOf(job, build, { opt });
          const coverage = new Coverage(db, stream);
          const own = checks.filter((check) => check.opt === opt && !coverage.has(check.seed));
          const done = own.filter(({ transient }) => !transient);
          coverage.add(done.map(({ seed }) => seed));
          saveReach(db, stream, done);
          return own
            .filter(({ inapplicable }) => !inapplicable)
            .map((check) => ({ check, kept: this.store(job, build, stream, check) }));
        }),
      )
      .immediate();
    this.sums.totals.skipped += checks.length - stored.length;
    for (const { check } of stored) this.count(job.cc, check, true);
    return { kept: stored.flatMap(({ kept }) => kept), fresh: stored.map(({ check }) => check) };
  }

  /** Records the check of a file. If that is the reproducer of `bug` and is valid now, the bug is gone. */
  recordReplay({ job, build, check }: Party, bug: number | undefined, isCounted: boolean): Kept[] {
    const { cc } = job;
    const { opt, drawn, verdict } = check;
    if (bug !== undefined && verdict === 'valid') {
      saveRecheck(this.db, { bug, cc, version: build.version, opt: drawn ?? opt, verdict });
      this.gone.push({ bug, cc, opt });
    }
    const kept = this.storeOne({ job, build, check });
    this.replayed++;
    this.count(cc, check, isCounted);
    return kept;
  }

  /** Changes the verdict of a recorded check, after its reference was compared with another. A finding stands. */
  revise(party: Party, change: Pick<CheckOutcome, 'verdict' | 'reason' | 'found'>): Kept[] {
    const { job, check } = party;
    if (check.verdict === 'miscompile' || check.verdict === change.verdict) return [];
    this.sums.retract(job.cc, check);
    Object.assign(check, { reason: undefined, waivers: {}, discarded: {}, verified: 0 }, change);
    const kept = this.storeOne(party);
    this.count(job.cc, check, true);
    return kept;
  }

  summary(skipped: number, interrupted: boolean): Summary {
    const { totals } = this.sums;
    const met = this.met();
    const isMet = (id: number, cc: string): boolean =>
      met.some((one) => one.bug.id === id && one.compilers.includes(cc));
    return {
      ...this.sums.summary(),
      totals: { ...totals, skipped: totals.skipped + skipped },
      met,
      // A bug may have outlived its reproducer, and one that is marked fixed is no news.
      gone: this.gone
        .filter(({ bug, cc }) => !isMet(bug, cc))
        .map((one) => ({ ...one, bug: getBug(this.db, one.bug) }))
        .filter(({ bug }) => bug.status !== 'fixed')
        .sort((a, b) => a.bug.id - b.bug.id),
      replayed: this.replayed,
      seconds: (Date.now() - this.began) / 1000,
      interrupted,
    };
  }

  private met(): Met[] {
    // A reduction may have shown a new bug to be an old one.
    const rows = unreported(this.db).map((row) => {
      const { sameAs } = getBug(this.db, row.bug);
      return sameAs === null ? row : { ...row, bug: sameAs, isNew: false };
    });
    return [...new Set(rows.map(({ bug }) => bug))].map((id) => {
      const own = rows.filter(({ bug }) => bug === id);
      return {
        bug: getBug(this.db, id),
        findings: own.reduce((sum, { findings }) => sum + findings, 0),
        compilers: [...new Set(own.map(({ cc }) => cc))],
        isNew: own.some(({ isNew }) => isNew),
        isExpected: isListed(keysOf(this.db, id), this.expected),
        message: own[0].message,
      };
    });
  }

  /** A file has a stream of its own, without a generator. */
  private streamOf(job: Job, { version, hash }: Build, { opt, file }: Pick<CheckOutcome, 'opt' | 'file'>): number {
    const { cc, language, rules } = job;
    const fed = { generator: generatorOf(job), feed: feedName(job.feed) };
    const own = file && { language: file.source.language, rules: file.options.rules ?? 'c11', generator: 0, feed: '' };
    return streamId(this.db, { cc, version, hash, opt, language, rules, ...fed, ...own });
  }

  private storeOne({ job, build, check }: Party): Kept[] {
    return this.db.transaction(() => this.store(job, build, this.streamOf(job, build, check), check)).immediate();
  }

  private store(job: Job, build: Build, stream: number, check: CheckOutcome): Kept[] {
    const { db } = this;
    const { cc } = job;
    const { seed, reason, transient, file } = check;
    if (!transient && !file) saveUndecided(db, stream, seed, reason);
    return (check.found ?? []).flatMap((found) => {
      const { finding, refined, again } = found;
      const { id: bug, created } = bugId(db, found.identity);
      const { baseline } = finding;
      if (created && baseline)
        saveRegression(db, bug, buildText(baseline.cc, baseline.version), buildText(cc, build.version));
      addHit(db, bug, stream, seed);
      addUnreported(db, { bug, cc, findings: 1, isNew: created, message: finding.message });
      if (again) return [];
      const id = keepFinding(db, { bug, stream, seed, ...caseOf(job, check), finding }, refined !== undefined);
      if (id !== undefined && refined) saveRefined(db, id, refined);
      return id === undefined ? [] : { id, bug, check, found };
    });
  }

  private count(cc: string, check: CheckOutcome, isCounted: boolean): void {
    if (isCounted) this.sums.add(cc, check);
    if (check.unsettled) this.sums.fail(cc, check.opt, check.reason ?? '');
    const isNews = check.found?.some(({ identity }) => this.keys.size < this.keys.add(identity.key).size);
    for (const met of isNews ? this.met() : [])
      if (this.announced.size < this.announced.add(met.bug.id).size) this.onFirstFinding(met);
  }
}
