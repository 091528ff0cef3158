import { createHash } from 'node:crypto';
import { isAbsolute } from 'node:path';
import type { Source } from '../../compiler/source.js';
import { isPreprocessorFlag, isTrustedFlag } from '../../compiler/trusted-flags.js';
import type { CheckFinding, CheckOptions } from '../../judge/result.js';
import type { BugIdentity } from '../../triage/identity.js';
import type { Witness } from '../../triage/witness/witness.js';
import { adoptReduced } from './bugs.js';
import type { Db } from './database.js';
import type { Stream } from './streams.js';

/** A bug keeps this many findings in full, besides the first of each compiler and flags. The others are only counted. */
export const KEPT_FINDINGS = 5;

export interface NewFinding {
  bug: number;
  stream: number;
  /** Negative for a file. */
  seed: number;
  source: Source;
  options: CheckOptions;
  finding: CheckFinding;
}

export interface StoredFinding extends Omit<NewFinding, 'stream'> {
  id: number;
  stream: Stream;
  reduced?: { text: string; finding: CheckFinding };
  witness?: Witness;
}

export function seedOfFile(text: string): number {
  return -1 - createHash('sha256').update(text).digest().readUIntBE(0, 6);
}

/** False if it was counted before. */
export function addHit(
  db: Db,
  bug: number,
  stream: number,
  seed: number,
  at: number = Math.floor(Date.now() / 1000),
): boolean {
  return db.prepare('INSERT OR IGNORE INTO hits VALUES (?, ?, ?, ?)').run(stream, seed, bug, at).changes === 1;
}

function isWorthKeeping(db: Db, { bug, stream, seed }: NewFinding): boolean {
  const kept = db.prepare('SELECT count(*) FROM findings WHERE bug = ?').pluck().get(bug) as number;
  const alike = `SELECT 1 FROM findings JOIN streams ON streams.id = stream
    WHERE bug = ? AND (cc, opt, language) = (SELECT cc, opt, language FROM streams WHERE id = ?)`;
  return seed < 0 || kept < KEPT_FINDINGS || db.prepare(alike).get(bug, stream) === undefined;
}

/** Stores a finding in full, if it is among the first or `always`. Returns its id if it is there afterwards. */
export function keepFinding(db: Db, found: NewFinding, always: boolean = false): number | undefined {
  const { bug, stream, seed, source, options, finding } = found;
  if (always || isWorthKeeping(db, found)) {
    const { folder, preprocessed, ir, flags, parts, prebuilt } = source;
    const settings = JSON.stringify({ ...options, folder, preprocessed, ir, flags, parts, prebuilt });
    const insert =
      'INSERT OR IGNORE INTO findings (bug, stream, seed, name, source, options, finding) VALUES (?, ?, ?, ?, ?, ?, ?)';
    db.prepare(insert).run(bug, stream, seed, source.name, source.text, settings, JSON.stringify(finding));
  }
  return db.prepare('SELECT id FROM findings WHERE (bug, stream, seed) = (?, ?, ?)').pluck().get(bug, stream, seed) as
    number | undefined;
}

/** The first reduction stays, and so does the first real witness, unless the program is reduced only now. */
export function saveRefined(
  db: Db,
  id: number,
  { reduced, witness, identity }: Pick<StoredFinding, 'reduced' | 'witness'> & { identity?: BugIdentity },
): void {
  const bug = db.prepare('SELECT bug FROM findings WHERE id = ?').pluck().get(id) as number;
  const hasReduced = db.prepare('SELECT 1 FROM findings WHERE bug = ? AND reduced_source IS NOT NULL').get(bug);
  if (identity && !hasReduced) adoptReduced(db, bug, identity);
  const update = `UPDATE findings SET
    witness = CASE WHEN coalesce(witness ->> 'kind', 'unwitnessed') = 'unwitnessed'
      OR (reduced_source IS NULL AND :text IS NOT NULL AND :witness ->> 'kind' != 'unwitnessed')
      THEN coalesce(:witness, witness) ELSE witness END,
    reduced_source = coalesce(reduced_source, :text), reduced_finding = coalesce(reduced_finding, :finding)
    WHERE id = :id`;
  db.prepare(update).run({
    id,
    text: reduced?.text,
    finding: JSON.stringify(reduced?.finding),
    witness: JSON.stringify(witness),
  });
}

export function countRefined(db: Db, bug: number): number {
  const select =
    'SELECT count(*) FROM findings WHERE bug = ? AND (reduced_source IS NOT NULL OR (witness IS NOT NULL AND seed >= 0))';
  return db.prepare(select).pluck().get(bug) as number;
}

type Row = Stream &
  Record<'name' | 'source' | 'options' | 'finding', string> &
  Record<'own' | 'seed', number> &
  Record<'reduced_source' | 'reduced_finding' | 'witness', string | null>;

/** A database may come from a stranger, so it chooses no more of a command line than a pasted test case may. */
function harmless({ name, text, language, folder, preprocessed, ir, flags, parts, prebuilt }: Source): Source {
  return {
    name,
    text,
    language: language === 'c++' ? language : 'c',
    folder,
    preprocessed,
    ir,
    flags: flags?.filter((flag) => isTrustedFlag(flag) || isPreprocessorFlag(flag)),
    parts: parts?.map(harmless),
    prebuilt: prebuilt?.filter((path) => isAbsolute(path)),
  };
}

/** The findings kept for a bug, the best example first: the shortest reduced one with the surest witness. */
export function findingsOf(db: Db, bug: number): StoredFinding[] {
  const select = `SELECT findings.id AS own, * FROM findings JOIN streams ON streams.id = stream WHERE bug = ?
    ORDER BY coalesce(witness ->> 'kind', 'unwitnessed'), witness ->> 'style' IS 'stress', reduced_source IS NULL,
      length(coalesce(reduced_source, source)), findings.id`;
  return (db.prepare(select).all(bug) as Row[]).map((row) => {
    const { cc, version, hash, opt, language, rules, generator, feed } = row;
    const { folder, preprocessed, ir, flags, parts, prebuilt, ...options } = JSON.parse(row.options) as CheckOptions &
      Source;
    return {
      id: row.own,
      bug,
      seed: row.seed,
      stream: { cc, version, hash, opt, language, rules, generator, feed },
      source: harmless({
        name: row.name,
        text: row.source,
        language,
        folder,
        preprocessed,
        ir,
        flags,
        parts,
        prebuilt,
      }),
      options,
      finding: JSON.parse(row.finding) as CheckFinding,
      witness: row.witness === null ? undefined : (JSON.parse(row.witness) as Witness),
      reduced:
        row.reduced_source === null
          ? undefined
          : { text: row.reduced_source, finding: JSON.parse(row.reduced_finding ?? '{}') as CheckFinding },
    };
  });
}

/** The smallest program known for a finding, with what is wrong in that one. */
export function exampleOf({ source, finding, reduced }: StoredFinding): { source: Source; finding: CheckFinding } {
  return reduced ? { source: { ...source, text: reduced.text }, finding: reduced.finding } : { source, finding };
}

/** The compiler and the flags under which that program fails. */
export function buildOf(stored: StoredFinding): Stream {
  const { opt } = exampleOf(stored).finding;
  return typeof opt === 'string' ? { ...stored.stream, opt } : stored.stream;
}
