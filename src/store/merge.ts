import { bugId, listBugs, saveRecheck, type Sighting } from './bugs.js';
import { Coverage } from './coverage.js';
import type { Db } from './database.js';
import { addHit, findingsOf, keepFinding, saveReduced } from './findings.js';
import { streamId, type Stream } from './streams.js';

export interface Merged {
  bugs: number;
  findings: number;
}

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
    for (const bug of listBugs(from)) {
      const { id, created } = bugId(into, bug);
      merged.bugs += Number(created);
      const [{ marked_at: at }] = all<{ marked_at: string | null }>('SELECT marked_at FROM bugs WHERE id = ?', bug.id);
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
          found.reduced !== undefined,
        );
        if (kept !== undefined && found.reduced) saveReduced(into, kept, found.reduced);
      }
      for (const row of all<Sighting & { at: string }>('SELECT * FROM rechecks WHERE bug = ?', bug.id))
        saveRecheck(into, { ...row, bug: id }, row.at);
    }
  };
  from.transaction(() => into.transaction(copy).immediate())();
  return merged;
}
