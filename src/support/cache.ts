import { copyFile, mkdir, rename } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { messageOf, UserError } from './errors.js';

/** Where everything that is fetched or built for this user is kept. */
export function cacheFolder(): string {
  return process.env.CMM_FUZZ_CACHE ?? join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'cmm-fuzz');
}

/** The commands that `install-compilers` adds. Programs are looked for here after `PATH`. */
export function installedCommands(): string {
  return join(cacheFolder(), 'compilers', 'bin');
}

/** The file appears whole or not at all, so that several runs may set up at once. */
export async function addToCache(file: string, name: string): Promise<string> {
  const path = join(cacheFolder(), name);
  try {
    await mkdir(cacheFolder(), { recursive: true });
    await copyFile(file, `${path}.${process.pid}`);
    await rename(`${path}.${process.pid}`, path);
  } catch (error) {
    throw new UserError(`cannot write to ${cacheFolder()} (${messageOf(error)}); set CMM_FUZZ_CACHE to another folder`);
  }
  return path;
}
