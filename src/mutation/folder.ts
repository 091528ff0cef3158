// The files that mutants are made from, and which of them a seed takes.
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { relative } from 'node:path';
import { expandPaths, isFolder } from '../reading/sources.js';
import { UserError } from '../support/errors.js';
import { Random } from '../support/random.js';

/** So many seeds in a row mutate one file, since looking at it costs as much as a check. */
export const SEEDS_PER_FILE = 4;
const MOST_STAND_INS = 199;
/** Larger files are made by programs, and take too long to build. */
const MOST_BYTES = 2 ** 18;
const MUTABLE = { matches: (name: string): boolean => /\.(c|cc|cpp|cxx|C|ll)$/.test(name), called: 'C, C++ or IR' };

const listed = new Map<string, string[]>();

/** In an order that is the same on every machine. Throws `UserError` if there are none. */
export function filesIn(folder: string): readonly string[] {
  if (!isFolder(folder)) throw new UserError(`--from takes a folder, and ${folder} is none`);
  const files =
    listed.get(folder) ??
    new Random('files').shuffled(
      expandPaths([folder], MUTABLE).filter(
        (file) => (statSync(file, { throwIfNoEntry: false })?.size ?? Infinity) <= MOST_BYTES,
      ),
    );
  if (files.length === 0) throw new UserError(`${folder}: all its files are larger than ${MOST_BYTES / 1024} kB`);
  listed.set(folder, files);
  return files;
}

export function digestOfFolder(folder: string): string {
  const hash = createHash('sha256');
  for (const file of filesIn(folder)) hash.update(`${relative(folder, file)}\0`).update(readFileSync(file));
  return hash.digest('hex').slice(0, 16);
}

export const groupOf = (seed: number): number => Math.floor(Math.max(seed - 1, 0) / SEEDS_PER_FILE);

/** The file of a group of seeds, and then those that stand in for it if it cannot be mutated. */
export function* filesFor(folder: string, group: number): Generator<string> {
  const files = filesIn(folder);
  yield files[group % files.length];
  yield* new Random(`group ${group}`).shuffled(files).slice(0, MOST_STAND_INS);
}
