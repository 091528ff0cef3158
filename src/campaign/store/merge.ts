import { addBug, addKey, bugWithKey, keysOf, saveRecheck, type Bug, type BugColumns, type Sighting } from './bugs.js';
import { Coverage } from './coverage.js';
import type { Db } from './database.js';
import { addHit, findingsOf, keepFinding, saveRefined } from './findings.js';
import { addReachRow, type ReachRow } from './reach.js';
import { streamId, type Stream } from './streams.js';
import { saveUndecided } from './tallies.js';

export interface Merged {
  bugs: number;
  findings: number;
}

type BugRow = BugColumns &
  Pick<Bug, 'id' | 'status' | 'url' | 'note'> &
  Record<'marked_at' | 'last_good' | 'first_bad', string | null> & { same_as: number | null };

/** Adds what `from` knows to `into`, and counts what was new. Of two marks, the later wins. Merging again adds nothing. */
export function mergeInto(into: Db, from: Db): Merged {
  const merged: Merged = { bugs: 0, findings: 0 };
  const all = <Row>(sql: string, ...values: unknown[]): Row[] => from.prepare(sql).all(...values) as Row[];
  const copy = (): void => {
    const streams = new Map(
      all<Stream & { id: number }>('SELECT * FROM streams').map((stream) => [stream.id, streamId(into, stream)]),
    );
    const own = (stream: number): number => streams.get(stream) as number;
    for (const { stream, chunk, bits } of all<{ stream: number; chunk: number; bits: Buffer }>(
      'SELECT * FROM coverage',
    )) {
      new Coverage(into, own(stream)).addChunk(chunk, bits);
    }
    const undecided = 'SELECT stream, seed, text FROM undecided JOIN reasons ON id = reason';
    for (const { stream, seed, text } of all<{ stream: number; seed: number; text: string }>(undecided))
      saveUndecided(into, own(stream), seed, text);
    for (const row of all<ReachRow>('SELECT * FROM reach')) addReachRow(into, { ...row, stream: own(row.stream) });
    const ids = new Map<number, number>();
    // A bug that is the same as another comes after it.
    for (const bug of all<BugRow>('SELECT * FROM bugs ORDER BY same_as IS NOT NULL, id')) {
      const keys = keysOf(from, bug.id);
      const known = keys.map((key) => bugWithKey(into, key)).find((one) => one !== undefined);
      const id = known ?? addBug(into, bug);
      ids.set(bug.id, id);
      for (const key of keys) addKey(into, key, id);
      if (known === undefined && bug.same_as !== null)
        into.prepare('UPDATE bugs SET same_as = ? WHERE id = ?').run(ids.get(bug.same_as), id);
      merged.bugs += Number(known === undefined);
      into
        .prepare('UPDATE bugs SET last_good = ?, first_bad = ? WHERE id = ? AND last_good IS NULL')
        .run(bug.last_good, bug.first_bad, id);
      const at = bug.marked_at;
      const mark =
        "UPDATE bugs SET status = ?, url = coalesce(?, url), note = coalesce(?, note), marked_at = ? WHERE id = ? AND coalesce(marked_at, '') < ?";
      if (at) into.prepare(mark).run(bug.status, bug.url, bug.note, at, id, at);
      for (const hit of all<{ stream: number; seed: number; at: number }>('SELECT * FROM hits WHERE bug = ?', bug.id)) {
        merged.findings += Number(addHit(into, id, own(hit.stream), hit.seed, hit.at));
      }
      for (const found of findingsOf(from, bug.id).sort((a, b) => a.id - b.id)) {
        const kept = keepFinding(
          into,
          { ...found, bug: id, stream: streamId(into, found.stream) },
          (found.reduced ?? found.witness) !== undefined,
        );
        if (kept !== undefined) saveRefined(into, kept, found);
      }
      for (const row of all<Sighting & { at: string }>('SELECT * FROM rechecks WHERE bug = ?', bug.id))
        saveRecheck(into, { ...row, bug: id }, row.at);
    }
  };
  from.transaction(() => into.transaction(copy).immediate())();
  return merged;
}
