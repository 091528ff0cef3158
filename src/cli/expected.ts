// The checked-in list of flaws that do not fail a run.
import { z } from 'zod';
import { keysOf, listBugs } from '../campaign/store/bugs.js';
import type { Db } from '../campaign/store/database.js';
import { readJson } from './json-file.js';

/** Only `flaw` counts. The other fields are for the people who review the file. */
const EXPECTED = z.array(
  z.strictObject({
    flaw: z.string().min(1),
    title: z.string().optional(),
    url: z.string().optional(),
    note: z.string().optional(),
  }),
);

/** The keys of its flaws. */
export const readExpected = (file: string): string[] => readJson(file, EXPECTED).map(({ flaw }) => flaw);

/** All bugs but the fixed ones, which must fail a run if they come back. The order keeps a diff small. */
export function asExpected(db: Db): z.infer<typeof EXPECTED> {
  return listBugs(db)
    .filter(({ status }) => status !== 'fixed')
    .flatMap(({ id, title, url, upstream, note }) =>
      keysOf(db, id).map((flaw) => ({ flaw, title, url: url ?? upstream ?? undefined, note: note ?? undefined })),
    )
    .sort((a, b) => a.flaw.localeCompare(b.flaw, 'en'));
}
