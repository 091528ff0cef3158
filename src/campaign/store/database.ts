import { closeSync, existsSync, mkdirSync, openSync, readSync } from 'node:fs';
import { dirname } from 'node:path';
import Database from 'better-sqlite3';
import { codeOf, messageOf, UserError } from '../../support/errors.js';

/** "cmmf" */
const APPLICATION_ID = 0x636d6d66;

/** Entry `n` takes a database from version `n` to `n + 1`. Released entries never change. */
const MIGRATIONS: readonly string[] = [
  `
  -- One compiler build under one set of flags, fed by one generator.
  CREATE TABLE streams (
    id INTEGER PRIMARY KEY,
    cc TEXT NOT NULL, version TEXT NOT NULL, hash TEXT NOT NULL, opt TEXT NOT NULL,
    language TEXT NOT NULL, rules TEXT NOT NULL, generator INTEGER NOT NULL,
    UNIQUE (cc, version, hash, opt, language, rules, generator)
  );
  -- One bit for each seed that a stream has checked.
  CREATE TABLE coverage (
    stream INTEGER NOT NULL REFERENCES streams, chunk INTEGER NOT NULL, bits BLOB NOT NULL,
    PRIMARY KEY (stream, chunk)
  );
  -- The seeds that running campaigns are working on.
  CREATE TABLE claims (
    stream INTEGER NOT NULL REFERENCES streams, seed INTEGER NOT NULL,
    host TEXT NOT NULL, pid INTEGER NOT NULL, at TEXT NOT NULL,
    PRIMARY KEY (stream, seed)
  ) WITHOUT ROWID;
  CREATE TABLE bugs (
    id INTEGER PRIMARY KEY,
    family TEXT NOT NULL, target TEXT NOT NULL, kind TEXT NOT NULL, cause TEXT NOT NULL, operation TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'new', url TEXT, note TEXT, marked_at TEXT,
    UNIQUE (family, target, kind, cause, operation)
  );
  -- Every finding, so that none is counted twice. A file has a negative seed, made from its text.
  CREATE TABLE hits (
    stream INTEGER NOT NULL REFERENCES streams, seed INTEGER NOT NULL, bug INTEGER NOT NULL REFERENCES bugs,
    at INTEGER NOT NULL,
    PRIMARY KEY (bug, stream, seed)
  ) WITHOUT ROWID;
  -- The first findings of each bug, in full. The last three columns are JSON.
  CREATE TABLE findings (
    id INTEGER PRIMARY KEY,
    bug INTEGER NOT NULL REFERENCES bugs, stream INTEGER NOT NULL REFERENCES streams, seed INTEGER NOT NULL,
    name TEXT NOT NULL, source TEXT NOT NULL, reduced_source TEXT,
    options TEXT NOT NULL, finding TEXT NOT NULL, reduced_finding TEXT,
    UNIQUE (bug, stream, seed)
  );
  CREATE TABLE rechecks (
    bug INTEGER NOT NULL REFERENCES bugs,
    cc TEXT NOT NULL, version TEXT NOT NULL, opt TEXT NOT NULL, verdict TEXT NOT NULL, at TEXT NOT NULL,
    PRIMARY KEY (bug, cc, version, opt)
  );
  `,
  `
  -- A bug is a flaw, so several may share a kind and a cause. One without a title is from schema 1.
  CREATE TABLE flawed (
    id INTEGER PRIMARY KEY,
    family TEXT NOT NULL, target TEXT NOT NULL, kind TEXT NOT NULL, cause TEXT NOT NULL, operation TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'new', url TEXT, note TEXT, marked_at TEXT,
    title TEXT, cure TEXT, upstream TEXT, same_as INTEGER REFERENCES bugs
  );
  INSERT INTO flawed SELECT *, NULL, NULL, NULL, NULL FROM bugs;
  DROP TABLE bugs;
  ALTER TABLE flawed RENAME TO bugs;
  -- The bug that the findings of a flaw go to.
  CREATE TABLE flaws (key TEXT NOT NULL UNIQUE, bug INTEGER NOT NULL REFERENCES bugs);
  INSERT INTO flaws SELECT family || '|' || target || '|' || kind || '|' || cause || '|' || operation, id FROM bugs;
  -- JSON.
  ALTER TABLE findings ADD COLUMN witness TEXT;
  CREATE TABLE reasons (id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE);
  -- The checks that were inconclusive.
  CREATE TABLE undecided (
    stream INTEGER NOT NULL REFERENCES streams, seed INTEGER NOT NULL, reason INTEGER NOT NULL REFERENCES reasons,
    PRIMARY KEY (stream, seed)
  ) WITHOUT ROWID;
  `,
  `
  -- For a regression: the last compiler that is known to pass, and the first that is known to fail.
  ALTER TABLE bugs ADD COLUMN last_good TEXT;
  ALTER TABLE bugs ADD COLUMN first_bad TEXT;
  -- The bugs that a run has met and has not yet put into a summary. A later run takes over those of one that was killed.
  CREATE TABLE unreported (
    host TEXT NOT NULL, pid INTEGER NOT NULL, bug INTEGER NOT NULL REFERENCES bugs, cc TEXT NOT NULL,
    findings INTEGER NOT NULL, is_new INTEGER NOT NULL, message TEXT NOT NULL,
    PRIMARY KEY (host, pid, bug, cc)
  ) WITHOUT ROWID;
  `,
  `
  -- A stream's programs may come from a sweep or from mutants. The generator's own feed has the empty name.
  CREATE TABLE fed (
    id INTEGER PRIMARY KEY,
    cc TEXT NOT NULL, version TEXT NOT NULL, hash TEXT NOT NULL, opt TEXT NOT NULL,
    language TEXT NOT NULL, rules TEXT NOT NULL, generator INTEGER NOT NULL, feed TEXT NOT NULL DEFAULT '',
    UNIQUE (cc, version, hash, opt, language, rules, generator, feed)
  );
  INSERT INTO fed SELECT *, '' FROM streams;
  DROP TABLE streams;
  ALTER TABLE fed RENAME TO streams;
  -- How many checks of one job have reached each thing, as JSON. The job is known by its first seed.
  CREATE TABLE reach (
    stream INTEGER NOT NULL REFERENCES streams, first_seed INTEGER NOT NULL,
    checks INTEGER NOT NULL, inapplicable INTEGER NOT NULL, at INTEGER NOT NULL, counts TEXT NOT NULL,
    PRIMARY KEY (stream, first_seed)
  ) WITHOUT ROWID;
  `,
];
export const SCHEMA_VERSION = MIGRATIONS.length;

export type Db = Database.Database;

/** Only a command that writes upgrades the file. */
export type Access = 'read' | 'write' | 'create';

/** Reads the file's own header, so that SQLite never gets to touch a file that is not ours. */
function refuseForeign(file: string): void {
  const header = Buffer.alloc(100);
  const fd = openSync(file, 'r');
  try {
    if (readSync(fd, header) === 0) return;
  } finally {
    closeSync(fd);
  }
  if (header.toString('latin1', 0, 15) !== 'SQLite format 3' || header.readUInt32BE(68) !== APPLICATION_ID) {
    throw new UserError(`${file}: not a cmm-fuzz database`);
  }
  refuseNewer(file, header.readUInt32BE(60));
}

function refuseNewer(file: string, version: number): void {
  if (version > SCHEMA_VERSION)
    throw new UserError(
      `${file}: written by a newer cmm-fuzz (schema ${version}; this one reads up to ${SCHEMA_VERSION})`,
    );
}

/** A migration may rebuild a table that others refer to, so foreign keys are enforced only afterwards. */
function migrated(db: Db, file: string): Db {
  const version = (): number => db.pragma('user_version', { simple: true }) as number;
  db.pragma('foreign_keys = OFF');
  if (version() !== SCHEMA_VERSION)
    db.transaction(() => {
      refuseNewer(file, version());
      for (const step of MIGRATIONS.slice(version())) db.exec(step);
      db.pragma(`application_id = ${APPLICATION_ID}`);
      db.pragma(`user_version = ${SCHEMA_VERSION}`);
    }).immediate();
  db.pragma('foreign_keys = ON');
  return db;
}

/** Leaves an older file as it is, and gives a copy in memory that refuses to be written to. */
function migratedCopy(db: Db, file: string): Db {
  if (db.pragma('user_version', { simple: true }) === SCHEMA_VERSION) return migrated(db, file);
  const copy = migrated(new Database(db.serialize()), file);
  db.close();
  copy.pragma('query_only = ON');
  return copy;
}

/** Turns what SQLite and the file system report into a message that names the file. */
export function databaseError(file: string, error: unknown): unknown {
  const code = codeOf(error);
  if (code === 'SQLITE_FULL' || code === 'ENOSPC')
    return new UserError(`${file}: the disk is full; what was stored so far is intact`);
  return code === undefined ? error : new UserError(`${file}: ${messageOf(error)}`);
}

/** The rollback journal keeps a database in one file, which can be copied whenever no run is writing. */
export function openDatabase(file: string, access: Access): Db {
  if (access !== 'create' && !existsSync(file))
    throw new UserError(`${file}: no such database; \`cmm-fuzz run\` makes one`);
  try {
    if (existsSync(file)) refuseForeign(file);
    else mkdirSync(dirname(file), { recursive: true });
    const db = new Database(file, { timeout: 60_000 });
    try {
      return access === 'read' ? migratedCopy(db, file) : migrated(db, file);
    } catch (error) {
      if (!codeOf(error)?.startsWith('SQLITE_READONLY')) throw error;
      return migratedCopy(db, file);
    }
  } catch (error) {
    throw databaseError(file, error);
  }
}

export async function withDatabase<T>(file: string, access: Access, use: (db: Db) => Promise<T> | T): Promise<T> {
  const db = openDatabase(file, access);
  try {
    return await use(db);
  } catch (error) {
    throw codeOf(error)?.startsWith('SQLITE_') ? databaseError(file, error) : error;
  } finally {
    db.close();
  }
}
