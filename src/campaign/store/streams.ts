import type { Language } from '../../compiler/source.js';
import type { Rules } from '../../matcher/result.js';
import type { Db } from './database.js';

/** One compiler build under one set of flags, fed by one generator. Seeds are counted for each stream. */
export interface Stream {
  cc: string;
  version: string;
  hash: string;
  opt: string;
  language: Language;
  rules: Rules;
  generator: number;
  /** As `feedName` gives it. */
  feed?: string;
}

export function streamId(db: Db, { cc, version, hash, opt, language, rules, generator, feed = '' }: Stream): number {
  const values = [cc, version, hash, opt, language, rules, generator, feed];
  const columns = '(cc, version, hash, opt, language, rules, generator, feed)';
  db.prepare(`INSERT OR IGNORE INTO streams ${columns} VALUES (?, ?, ?, ?, ?, ?, ?, ?)`).run(values);
  return db.prepare(`SELECT id FROM streams WHERE ${columns} = (?, ?, ?, ?, ?, ?, ?, ?)`).pluck().get(values) as number;
}
