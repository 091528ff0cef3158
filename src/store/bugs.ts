import type { Verdict } from '../check/result.js';
import { UserError } from '../support/errors.js';
import type { BugIdentity } from '../triage/identity.js';
import type { Db } from './database.js';

export const STATUSES = ['new', 'reported', 'fixed', 'invalid', 'duplicate'] as const;
export type Status = (typeof STATUSES)[number];

export interface Bug extends BugIdentity {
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
}

/** How one compiler build fares on one bug, from campaigns or from `recheck`. */
export interface Sighting {
  bug: number;
  cc: string;
  version: string;
  opt: string;
  verdict: Verdict;
}

const SELECT = `
  SELECT bugs.id, kind, status, (SELECT count(*) FROM hits WHERE bug = bugs.id) AS count, cc, opt,
    family, target, cause, operation, url, note,
    (SELECT strftime('%Y-%m-%dT%H:%M:%SZ', min(at), 'unixepoch') FROM hits WHERE bug = bugs.id) AS firstSeen,
    (SELECT strftime('%Y-%m-%dT%H:%M:%SZ', max(at), 'unixepoch') FROM hits WHERE bug = bugs.id) AS lastSeen,
    (SELECT min(finding ->> 'permitted' IS 1) FROM findings WHERE bug = bugs.id) AS permitted
  FROM bugs JOIN streams ON streams.id = (SELECT stream FROM findings WHERE bug = bugs.id ORDER BY id LIMIT 1)`;

type Row = Omit<Bug, 'permitted'> & { permitted: number };
const bugOf = (row: Row): Bug => ({ ...row, permitted: row.permitted === 1 });

export function listBugs(db: Db): Bug[] {
  return (db.prepare(`${SELECT} ORDER BY bugs.id`).all() as Row[]).map(bugOf);
}

export function getBug(db: Db, id: number): Bug {
  const bug = db.prepare(`${SELECT} WHERE bugs.id = ?`).get(id) as Row | undefined;
  if (!bug) throw new UserError(`there is no bug ${id}; \`cmm-fuzz list\` shows them`);
  return bugOf(bug);
}

export function bugId(
  db: Db,
  { family, target, kind, cause, operation }: BugIdentity,
): { id: number; created: boolean } {
  const values = [family, target, kind, cause, operation];
  const columns = '(family, target, kind, cause, operation)';
  const { changes } = db.prepare(`INSERT OR IGNORE INTO bugs ${columns} VALUES (?, ?, ?, ?, ?)`).run(values);
  return {
    id: db.prepare(`SELECT id FROM bugs WHERE ${columns} = (?, ?, ?, ?, ?)`).pluck().get(values) as number,
    created: changes === 1,
  };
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
