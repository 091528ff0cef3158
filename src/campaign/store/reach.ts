// What the checks of each stream have run and compared.
import { sumCounts, type Counts } from '../../support/counts.js';
import type { CheckOutcome } from '../job.js';
import type { Db } from './database.js';
import type { Stream } from './streams.js';

/** How many checks have reached each. Passes are counted on a sample, and one that has changed nothing has 0. */
export interface ReachCounts {
  operations: Counts;
  instructions: Counts;
  passes: Counts;
}

export const REACH_KINDS = ['operations', 'instructions', 'passes'] as const;

export interface ReachRow {
  stream: number;
  first_seed: number;
  checks: number;
  /** The cases of a sweep that the compiler does not have. */
  inapplicable: number;
  at: number;
  counts: string;
}

export function sumReach(all: readonly ReachCounts[]): ReachCounts {
  const [operations, instructions, passes] = REACH_KINDS.map((kind) => sumCounts(all.map((one) => one[kind])));
  return { operations, instructions, passes };
}

export function countReach(checks: readonly Pick<CheckOutcome, 'reached' | 'passes'>[]): ReachCounts {
  const once = (names: readonly string[] = []): Counts => Object.fromEntries(names.map((name) => [name, 1]));
  return sumReach(
    checks.map(({ reached, passes = {} }) => ({
      operations: once(reached?.operations),
      instructions: once(reached?.instructions),
      passes: Object.fromEntries(Object.entries(passes).map(([name, changed]) => [name, Number(changed)])),
    })),
  );
}

/** A row that is there already stays, so merging twice adds nothing. */
export function addReachRow(db: Db, row: ReachRow): void {
  db.prepare('INSERT OR IGNORE INTO reach VALUES (:stream, :first_seed, :checks, :inapplicable, :at, :counts)').run(
    row,
  );
}

export function saveReach(db: Db, stream: number, checks: readonly CheckOutcome[]): void {
  if (checks.length === 0) return;
  const inapplicable = checks.filter((check) => check.inapplicable).length;
  const counts = JSON.stringify(countReach(checks));
  const at = Math.floor(Date.now() / 1000);
  addReachRow(db, {
    stream,
    first_seed: checks[0].seed,
    checks: checks.length - inapplicable,
    inapplicable,
    at,
    counts,
  });
}

/** What one compiler build has reached under one set of flags. */
export interface BuildReach extends ReachCounts, Pick<Stream, 'cc' | 'version' | 'opt'> {
  checks: number;
}

export function reachByBuild(db: Db): BuildReach[] {
  const builds = new Map<string, BuildReach>();
  const select =
    'SELECT cc, version, opt, checks, counts FROM reach JOIN streams ON id = stream ORDER BY cc, version, opt';
  for (const { counts, ...row } of db.prepare(select).iterate() as Iterable<BuildReach & ReachRow>) {
    const key = JSON.stringify([row.cc, row.version, row.opt]);
    const before = builds.get(key);
    const sum = sumReach([...(before ? [before] : []), JSON.parse(counts) as ReachCounts]);
    builds.set(key, { ...row, ...sum, checks: row.checks + (before?.checks ?? 0) });
  }
  return [...builds.values()];
}

/** How many checks had been made when a bug was first found. */
export interface FirstFinding {
  bug: number;
  checks: number;
}

export function checksAtFirstFindings(db: Db): FirstFinding[] {
  const select = `SELECT bug, (SELECT coalesce(sum(checks), 0) FROM reach WHERE at <= first) AS checks
    FROM (SELECT bug, min(at) AS first FROM hits JOIN bugs ON id = bug WHERE same_as IS NULL GROUP BY bug) ORDER BY first, bug`;
  return db.prepare(select).all() as FirstFinding[];
}
