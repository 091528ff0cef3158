// What a run has met is kept in the database until its summary is out, so that `kill -9` cannot make the retry green.
import { hostname } from 'node:os';
import { isAlive } from '../../support/scratch.js';
import type { Db } from './database.js';

/** One bug under one compiler. */
export interface Unreported {
  bug: number;
  cc: string;
  findings: number;
  /** The database did not have the bug before. */
  isNew: boolean;
  message: string;
}

type Row = Omit<Unreported, 'isNew'> & { host: string; pid: number; is_new: number };

export function addUnreported(db: Db, { bug, cc, findings, isNew, message }: Unreported): void {
  const upsert = `INSERT INTO unreported VALUES (?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT DO UPDATE SET findings = findings + excluded.findings, is_new = max(is_new, excluded.is_new)`;
  db.prepare(upsert).run(hostname(), process.pid, bug, cc, findings, Number(isNew), message);
}

/** Those of this process, by bug. */
export function unreported(db: Db): Unreported[] {
  const select = 'SELECT * FROM unreported WHERE host = ? AND pid = ? ORDER BY bug, cc';
  const rows = db.prepare(select).all(hostname(), process.pid) as Row[];
  return rows.map(({ bug, cc, findings, is_new, message }) => ({ bug, cc, findings, isNew: is_new === 1, message }));
}

/** Takes over what dead runs have left. In CI each night has another host, and its processes cannot be asked. */
export function adoptUnreported(db: Db): void {
  db.transaction(() => {
    const rows = db.prepare('SELECT * FROM unreported').all() as Row[];
    for (const row of rows.filter(({ host, pid }) => host !== hostname() || !isAlive(pid))) {
      db.prepare('DELETE FROM unreported WHERE (host, pid, bug, cc) = (?, ?, ?, ?)').run(row.host, row.pid, row.bug, row.cc);
      addUnreported(db, { ...row, isNew: row.is_new === 1 });
    }
  }).immediate();
}

/** Call it once the summary has been written everywhere. */
export function markReported(db: Db): void {
  db.prepare('DELETE FROM unreported WHERE host = ? AND pid = ?').run(hostname(), process.pid);
}
