import { lstatSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { dirSync, withDir } from 'tmp-promise';
import { codeOf, messageOf, UserError } from './errors.js';

const ROOT_VARIABLE = 'CMM_FUZZ_SCRATCH';
const ROOT_NAME = /^cmm-fuzz-(\d+)-\w+$/;

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Removes the folders of runs that were killed. */
function sweep(): void {
  for (const name of readdirSync(tmpdir())) {
    const pid = ROOT_NAME.exec(name)?.[1];
    if (pid === undefined || isAlive(Number(pid))) continue;
    const path = join(tmpdir(), name);
    if (lstatSync(path, { throwIfNoEntry: false })?.uid === process.getuid?.())
      rmSync(path, { recursive: true, force: true });
  }
}

let root: string | undefined;

/** The one folder under which this process and its workers keep temporary files. It goes when the process exits. */
export function scratchRoot(): string {
  if (root) return root;
  const inherited = process.env[ROOT_VARIABLE];
  if (inherited) return (root = inherited);
  try {
    sweep();
    const made = dirSync({ template: `cmm-fuzz-${process.pid}-XXXXXX`, keep: true }).name;
    process.on('exit', () => rmSync(made, { recursive: true, force: true, maxRetries: 5 }));
    return (root = made);
  } catch (error) {
    throw new UserError(`cannot make a temporary folder in ${tmpdir()}: ${messageOf(error)}`);
  }
}

/** What a worker process needs in its environment to share the root. */
export function scratchEnvironment(): Record<string, string> {
  return { [ROOT_VARIABLE]: scratchRoot() };
}

export function withScratch<T>(use: (folder: string) => Promise<T>): Promise<T> {
  return withDir(({ path }) => use(path), { tmpdir: scratchRoot(), unsafeCleanup: true });
}
