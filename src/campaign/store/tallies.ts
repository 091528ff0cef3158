import { countChecks } from './coverage.js';
import type { Db } from './database.js';

const MAX_REASON = 200;

/** What one compiler build has done under one set of flags, in all campaigns. */
export interface Tally {
  cc: string;
  version: string;
  opt: string;
  checks: number;
  /** The checks with a finding. */
  failed: number;
  inconclusive: number;
  /** The commonest first. */
  reasons: { reason: string; count: number }[];
}

/** Without a reason, the check is decided. */
export function saveUndecided(db: Db, stream: number, seed: number, reason: string | undefined): void {
  if (reason === undefined)
    return void db.prepare('DELETE FROM undecided WHERE (stream, seed) = (?, ?)').run(stream, seed);
  const text = reason.slice(0, MAX_REASON);
  db.prepare('INSERT OR IGNORE INTO reasons (text) VALUES (?)').run(text);
  db.prepare('INSERT OR REPLACE INTO undecided SELECT ?, ?, id FROM reasons WHERE text = ?').run(stream, seed, text);
}

export function tallies(db: Db): Tally[] {
  const builds = db
    .prepare(
      'SELECT cc, version, opt, json_group_array(id) AS ids FROM streams GROUP BY cc, version, opt ORDER BY cc, version, opt',
    )
    .all() as (Pick<Tally, 'cc' | 'version' | 'opt'> & { ids: string })[];
  const own = 'stream IN (SELECT value FROM json_each(?))';
  return builds
    .map(({ ids, ...build }): Tally => {
      const reasons = db
        .prepare(
          `SELECT text AS reason, count(*) AS count FROM undecided JOIN reasons ON id = reason WHERE ${own} GROUP BY id ORDER BY count DESC`,
        )
        .all(ids) as Tally['reasons'];
      const inapplicable = db.prepare(`SELECT total(inapplicable) FROM reach WHERE ${own}`).pluck().get(ids) as number;
      return {
        ...build,
        checks: (JSON.parse(ids) as number[]).reduce((sum, stream) => sum + countChecks(db, stream), 0) - inapplicable,
        failed: db
          .prepare(`SELECT count(*) FROM (SELECT DISTINCT stream, seed FROM hits WHERE ${own} AND seed >= 0)`)
          .pluck()
          .get(ids) as number,
        inconclusive: reasons.reduce((sum, { count }) => sum + count, 0),
        reasons,
      };
    })
    .filter(({ checks }) => checks > 0);
}
