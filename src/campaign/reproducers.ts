// The programs that are likeliest to fail under a new build: those that have failed before.
import { isHarmless } from '../compiler/trusted-flags.js';
import { failureOf } from '../reducer/same-failure.js';
import type { BugIdentity } from '../triage/identity.js';
import type { TestCase } from './job.js';
import { keysOf, listBugs } from './store/bugs.js';
import type { Db } from './store/database.js';
import { exampleOf, findingsOf } from './store/findings.js';

export interface Reproducer extends TestCase {
  /** The drawn flags that it needs. */
  drawn?: string;
  /** Set if this very command has had the bug. */
  of?: {
    bug: number;
    identity: BugIdentity;
    failure: string;
    /** The version of the baseline against which it is a regression. */
    baseline: string | undefined;
  };
}

/** One for each bug that this command has had under these flags. With `ofAll`, one for every other bug follows. */
export function reproducersFor(db: Db, cc: string, opt: string, ofAll: boolean): Reproducer[] {
  const own: Reproducer[] = [];
  const others: Reproducer[] = [];
  for (const { id, title, family, target, kind, cause, operation, sameAs } of listBugs(db)) {
    const findings = sameAs === null ? findingsOf(db, id) : [];
    const mine = findings.find(({ stream }) => stream.cc === cc && stream.opt === opt);
    const stored = mine ?? (ofAll ? findings.at(0) : undefined);
    if (!stored) continue;
    const { source, finding } = exampleOf(stored);
    const [key] = keysOf(db, id);
    // A database may come from a stranger.
    if (!isHarmless(undefined, finding.opt)) continue;
    const identity = { key, title, family, target, kind, cause, operation };
    const of = { bug: id, identity, failure: failureOf(finding), baseline: stored.finding.baseline?.version };
    if (mine) own.push({ source, options: stored.options, drawn: finding.opt, of });
    else others.push({ source, options: stored.options });
  }
  return [...own, ...others];
}
