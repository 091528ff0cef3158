import { createHash } from 'node:crypto';
import { copyFile, mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { messageOf, UserError } from './errors.js';

/** Where everything that is fetched or built for this user is kept. */
export function cacheFolder(): string {
  return resolve(
    process.env.CMM_FUZZ_CACHE ?? join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'cmm-fuzz'),
  );
}

/** The commands that `install-compilers` adds. Programs are looked for here after `PATH`. */
export function installedCommands(): string {
  return join(cacheFolder(), 'compilers', 'bin');
}

const digestOf = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');

/** The file appears whole or not at all, so that several runs may set up at once. Its digest lies beside it. */
export async function addToCache(file: string, name: string): Promise<string> {
  const path = join(cacheFolder(), name);
  const pending = `${path}.${process.pid}`;
  try {
    await mkdir(cacheFolder(), { recursive: true });
    await writeFile(pending, digestOf(await readFile(file)));
    await rename(pending, `${path}.sha256`);
    await copyFile(file, pending);
    await rename(pending, path);
  } catch (error) {
    throw new UserError(`cannot write to ${cacheFolder()} (${messageOf(error)}); set CMM_FUZZ_CACHE to another folder`);
  }
  return path;
}

/** A linker puts the table of sections last. The offsets are those of `e_shoff`, `e_shentsize` and `e_shnum` in ELF64. */
function endsLikeElf(bytes: Buffer): boolean {
  if (bytes.length < 64 || bytes.toString('latin1', 1, 4) !== 'ELF') return false;
  return Number(bytes.readBigUInt64LE(40)) + bytes.readUInt16LE(58) * bytes.readUInt16LE(60) <= bytes.length;
}

/** The path of a program or library in the cache, if it is there and whole. Loading a cut one ends in SIGBUS. */
export async function fromCache(name: string): Promise<string | undefined> {
  const path = join(cacheFolder(), name);
  const [bytes, digest] = await Promise.all([path, `${path}.sha256`].map((file) => readFile(file).catch(() => {})));
  if (!bytes) return undefined;
  // Earlier releases left no digest.
  return (digest ? digest.toString() === digestOf(bytes) : endsLikeElf(bytes)) ? path : undefined;
}
