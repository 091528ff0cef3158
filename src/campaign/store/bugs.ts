import type { Verdict } from '../../judge/result.js';
import { UserError } from '../../support/errors.js';
import { CAUSE_NOT_SOUGHT, FRONT_END, isSigned, keysFor, plainTitle, type BugIdentity } from '../../triage/identity.js';
import type { Witness } from '../../triage/witness/witness.js';
import type { Db } from './database.js';

export const STATUSES = ['new', 'reported', 'fixed', 'invalid', 'duplicate'] as const;
export type Status = (typeof STATUSES)[number];

export interface Bug extends Omit<BugIdentity, 'key' | 'unsigned' | 'cure' | 'upstream'> {
  id: number;
  status: Status;
  count: number;
  /** Those of its first finding. */
  cc: string;
  opt: string;
  url: string | null;
  note: string | null;
  firstSeen: string;
  lastSeen: string;
  /** Whether the flags allowed every finding that is kept for it. */
  permitted: boolean;
  witness: Witness['kind'];
  cure: string | null;
  upstream: string | null;
  /** Another bug that has turned out to be the same flaw, and gets its new findings. */
  sameAs: number | null;
  /** The commands of all compilers that have shown it. */
  compilers: string[];
  /** For a regression: the last compiler that is known to pass, and the first that is known to fail. */
  lastGood: string | null;
  firstBad: string | null;
}

/** How one compiler build fares on one bug, from campaigns or from `recheck`. */
export interface Sighting {
  bug: number;
  cc: string;
  version: string;
  opt: string;
  verdict: Verdict;
}

/** The kinds of witness happen to be in alphabetical order, the best first. */
const SELECT = `
  SELECT bugs.id, kind, status, (SELECT count(*) FROM hits WHERE bug = bugs.id) AS count, cc,
    coalesce((SELECT coalesce(reduced_finding, finding) ->> 'opt' FROM findings WHERE bug = bugs.id ORDER BY id LIMIT 1), opt) AS opt,
    family, target, cause, operation, url, note, title, cure, upstream, same_as AS sameAs,
    last_good AS lastGood, first_bad AS firstBad,
    (SELECT json_group_array(cc) FROM (
      SELECT cc FROM streams WHERE id IN (SELECT stream FROM hits WHERE bug = bugs.id)
      UNION SELECT cc FROM rechecks WHERE bug = bugs.id AND verdict = 'miscompile')) AS compilers,
    coalesce((SELECT min(witness ->> 'kind') FROM findings WHERE bug = bugs.id), 'unwitnessed') AS witness,
    (SELECT strftime('%Y-%m-%dT%H:%M:%SZ', min(at), 'unixepoch') FROM hits WHERE bug = bugs.id) AS firstSeen,
    (SELECT strftime('%Y-%m-%dT%H:%M:%SZ', max(at), 'unixepoch') FROM hits WHERE bug = bugs.id) AS lastSeen,
    (SELECT min(finding ->> 'permitted' IS 1) FROM findings WHERE bug = bugs.id) AS permitted
  FROM bugs JOIN streams ON streams.id = (SELECT stream FROM findings WHERE bug = bugs.id ORDER BY id LIMIT 1)`;

type Row = Omit<Bug, 'permitted' | 'title' | 'compilers'> & {
  permitted: number;
  title: string | null;
  compilers: string;
};
const bugOf = (row: Row): Bug => ({
  ...row,
  title: row.title ?? plainTitle(row),
  permitted: row.permitted === 1,
  compilers: JSON.parse(row.compilers) as string[],
});

/** Those without a witness come last. */
export function listBugs(db: Db): Bug[] {
  const bugs = (db.prepare(`${SELECT} ORDER BY bugs.id`).all() as Row[]).map(bugOf);
  return bugs.sort((a, b) => Number(a.witness === 'unwitnessed') - Number(b.witness === 'unwitnessed'));
}

export function getBug(db: Db, id: number): Bug {
  const bug = db.prepare(`${SELECT} WHERE bugs.id = ?`).get(id) as Row | undefined;
  if (!bug) throw new UserError(`there is no bug ${id}; \`cmm-fuzz list\` shows them`);
  return bugOf(bug);
}

export function bugWithKey(db: Db, key: string): number | undefined {
  return db.prepare('SELECT bug FROM flaws WHERE key = ?').pluck().get(key) as number | undefined;
}

export function keysOf(db: Db, id: number): string[] {
  return db.prepare('SELECT key FROM flaws WHERE bug = ? ORDER BY rowid').pluck().all(id) as string[];
}

export function addKey(db: Db, key: string, id: number): void {
  db.prepare('INSERT OR IGNORE INTO flaws VALUES (?, ?)').run(key, id);
}

/** The columns of a new bug. One of schema 1 has no title. */
export type BugColumns = Pick<Bug, 'family' | 'target' | 'kind' | 'cause' | 'operation'> &
  Partial<Record<'title' | 'cure' | 'upstream', string | null>>;

export function addBug(db: Db, { family, target, kind, cause, operation, title, cure, upstream }: BugColumns): number {
  const insert =
    'INSERT INTO bugs (family, target, kind, cause, operation, title, cure, upstream) VALUES (?, ?, ?, ?, ?, ?, ?, ?)';
  return Number(db.prepare(insert).run(family, target, kind, cause, operation, title, cure, upstream).lastInsertRowid);
}

/** A bug that an earlier release has stored has no signature, so it keeps taking every finding of its cause. */
function bugOfCause(db: Db, { unsigned }: BugIdentity): number | undefined {
  return unsigned === undefined ? undefined : bugWithKey(db, unsigned);
}

export function bugId(db: Db, identity: BugIdentity): { id: number; created: boolean } {
  const known = bugWithKey(db, identity.key) ?? bugOfCause(db, identity);
  const id = known ?? addBug(db, identity);
  for (const key of keysFor(identity)) addKey(db, key, id);
  return { id, created: known === undefined };
}

/**
 * A reduced program shows more plainly what the compiler does. So the first one of a bug gives it its title, its cause
 * and its signature. If another bug has that signature already, this one points there and hands over its keys.
 */
export function adoptReduced(db: Db, id: number, identity: BugIdentity): void {
  const own = keysOf(db, id);
  if (!own.every(isSigned) || !isSigned(identity.key)) return;
  const other = bugWithKey(db, identity.key) ?? id;
  db.prepare('UPDATE bugs SET title = ?, same_as = ? WHERE id = ?').run(
    identity.title,
    other === id ? null : other,
    id,
  );
  const { cause, cure } = identity;
  db.prepare('UPDATE bugs SET cause = ?, cure = ? WHERE id = ? AND cause != ?').run(cause, cure, id, cause);
  db.prepare('UPDATE flaws SET bug = ? WHERE bug = ?').run(other, id);
  for (const key of keysFor(identity)) addKey(db, key, other);
}

/** The bugs of schema 1 whose flaws are still to be found, those that people have marked first. */
export function unlinkedBugs(db: Db): number[] {
  const select = `SELECT id FROM bugs WHERE title IS NULL AND kind != 'compiler-crash' AND cause NOT IN (?, ?)
    ORDER BY status != 'reported', status IN ('new', 'duplicate'), id`;
  return db.prepare(select).pluck().all(CAUSE_NOT_SOUGHT, FRONT_END) as number[];
}

/** Gives a bug of schema 1 its flaw. If another bug has that already, it points there. */
export function linkBug(db: Db, id: number, identity: BugIdentity): void {
  const { key, title, family, cause, cure, upstream } = identity;
  const update = `UPDATE bugs SET title = ?, family = ?, cause = ?, cure = ?, upstream = ?,
    same_as = (SELECT bug FROM flaws WHERE key = ? AND bug != bugs.id) WHERE id = ?`;
  db.transaction(() => {
    for (const one of keysFor(identity)) addKey(db, one, id);
    db.prepare(update).run(title, family, cause, cure, upstream, key, id);
  }).immediate();
}

/** The keys of the bugs that do not fail a run. */
export function markedKeys(db: Db): string[] {
  const select = "SELECT key FROM flaws JOIN bugs ON id = bug WHERE status NOT IN ('new', 'fixed')";
  return db.prepare(select).pluck().all() as string[];
}

/** A compiler in words. Two builds may have one version, and one command may stand for many builds. */
export const buildText = (cc: string, version: string): string => `${version} [${cc}]`;

export function saveRegression(db: Db, id: number, lastGood: string, firstBad: string): void {
  db.prepare('UPDATE bugs SET last_good = ?, first_bad = ? WHERE id = ?').run(lastGood, firstBad, id);
}

const MAX_CURES = 8;

export function curesByCount(db: Db): string[] {
  const select = `SELECT cure FROM bugs JOIN hits ON bug = bugs.id WHERE cure IS NOT NULL
    GROUP BY cure ORDER BY count(*) DESC, cure LIMIT ${MAX_CURES}`;
  return db.prepare(select).pluck().all() as string[];
}

/** A URL or a note that is not given stays as it is. */
export function markBug(db: Db, id: number, status: Status, url?: string, note?: string): Bug {
  const update =
    'UPDATE bugs SET status = ?, url = coalesce(?, url), note = coalesce(?, note), marked_at = ? WHERE id = ?';
  db.prepare(update).run(status, url ?? null, note ?? null, new Date().toISOString(), id);
  return getBug(db, id);
}

export function saveRecheck(
  db: Db,
  { bug, cc, version, opt, verdict }: Sighting,
  at: string = new Date().toISOString(),
): void {
  const upsert =
    'INSERT INTO rechecks VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET verdict = excluded.verdict, at = excluded.at WHERE excluded.at > at';
  db.prepare(upsert).run(bug, cc, version, opt, verdict, at);
}

export function sightings(db: Db): Sighting[] {
  const found =
    "SELECT DISTINCT bug, cc, version, opt, 'miscompile' AS verdict FROM hits JOIN streams ON streams.id = stream";
  return db.prepare(`${found} UNION SELECT bug, cc, version, opt, verdict FROM rechecks`).all() as Sighting[];
}

export function findingsByDay(db: Db): { day: string; count: number }[] {
  return db
    .prepare("SELECT date(at, 'unixepoch') AS day, count(*) AS count FROM hits GROUP BY day ORDER BY day")
    .all() as { day: string; count: number }[];
}
