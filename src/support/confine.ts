import { UserError } from './errors.js';
import { buildHelper } from './native.js';
import { runTool, type Limits, type ToolRun } from './tools.js';

/** Runs a program with no network and no new processes, within the limits. `files` are for the mode `reading`. */
export type Confined = (argv: readonly string[], limits: Limits, files?: readonly string[]) => Promise<ToolRun>;

/** Where the dynamic loader finds libraries. */
const LIBRARIES = ['/lib', '/lib64', '/usr/lib', '/usr/lib64', '/etc/ld.so.cache'];

/**
 * A `sealed` program is static and opens nothing. One that is `reading` may read itself, the system's libraries and
 * the files that it is given. Undefined if this machine cannot confine a program in that way.
 */
export async function confinement(mode: 'sealed' | 'reading' = 'sealed'): Promise<Confined | undefined> {
  if (process.platform !== 'linux' || process.arch !== 'x64') return undefined;
  const readable = (files: readonly string[]): string[] =>
    mode === 'sealed' ? [] : [...LIBRARIES, ...files].flatMap((path) => ['-r', path]);
  try {
    const launcher = await buildHelper('confine', []);
    if (!(await runTool([launcher, '64', ...readable([])])).ok) return undefined;
    // The launcher limits the memory. A limit on address space would refuse the sanitizer its shadow.
    return (argv, { seconds, megabytes }, files = []) =>
      runTool([launcher, String(megabytes), ...readable([argv[0], ...files]), ...argv], {
        limits: { seconds, megabytes: 0 },
      });
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

let confiner: Promise<string | undefined> | undefined;

async function findConfiner(): Promise<string | undefined> {
  if (process.env.CMM_FUZZ_UNCONFINED) return undefined;
  try {
    const path = process.platform === 'linux' && process.arch === 'x64' && (await buildHelper('confine-compiler', []));
    if (path && (await runTool([path, ''])).ok) return path;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
  process.stderr.write(
    'cmm-fuzz: this machine cannot confine the compiler (that needs x86-64 and Landlock), so it runs with all your rights\n',
  );
  return undefined;
}

/** The limits for a compiler that gets input from outside. If this machine cannot confine it, that is said once. */
export async function confining(limits: Limits): Promise<Limits> {
  return { ...limits, confiner: await (confiner ??= findConfiner()) };
}
