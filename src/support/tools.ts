import { once } from 'node:events';
import { accessSync, constants, existsSync, readFileSync, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { installedCommands } from './cache.js';
import { Capture } from './capture.js';
import { DEFAULT_LIMITS } from './defaults.js';

const searchPath = (): string => `${process.env.PATH ?? ''}${delimiter}${installedCommands()}`;

/** The path of a program, looked up as a shell would, and then among the installed compilers. */
export function findProgram(name: string): string | undefined {
  return findIn(searchPath(), name);
}

function findIn(folders: string, name: string): string | undefined {
  const candidates = name.includes('/')
    ? [resolve(name)]
    : folders.split(delimiter).map((folder) => join(folder, name));
  return candidates.find((path) => {
    try {
      accessSync(path, constants.X_OK);
      return statSync(path).isFile();
    } catch {
      return false;
    }
  });
}

/** The name of an LLVM program on `PATH` with the highest version after it, as Debian installs them. */
export function newestProgram(name: string): string | undefined {
  return Array.from({ length: 30 }, (_, i) => `${name}-${40 - i}`).find((one) => findIn(process.env.PATH ?? '', one));
}

export interface Limits {
  seconds: number;
  /** 0 for no limit. It needs `prlimit`, from util-linux. */
  megabytes: number;
  /** The path of `native/confine-compiler`. With it, a tool writes only in its scratch folder, and has no network. */
  confiner?: string;
}

/** The exit status of a shell, and of `prlimit`, for a program that is not there. */
export const CANNOT_START = 127;

export interface ToolRun {
  ok: boolean;
  timedOut: boolean;
  exitCode: number | undefined;
  signal: string | undefined;
  stdout: string;
  stderr: string;
}

export interface ToolOptions {
  limits?: Limits;
  /** Where the tool keeps its own temporary files. */
  scratch?: string;
  cwd?: string;
  env?: Record<string, string>;
  /** Ends the tool early, as its time limit would. */
  signal?: AbortSignal;
}

const KEPT_BYTES = { stdout: 64 * 2 ** 20, stderr: 8 * 2 ** 20 };
/** How long a process that has left the tool's group may keep its pipes open after it has ended. */
const DRAIN_MILLISECONDS = 200;

const running = new Set<number>();
let prlimit: { path: string; hard: Record<'cpu' | 'data', number> } | undefined | null = null;

/** A hard limit that this process has inherited. No process may ask for more. */
export function hardLimit(name: 'cpu time' | 'data size'): number {
  const table = existsSync('/proc/self/limits') ? readFileSync('/proc/self/limits', 'utf8') : '';
  return Number(new RegExp(`^Max ${name} +\\S+ +(\\d+)`, 'm').exec(table)?.[1] ?? Infinity);
}

function findPrlimit(): typeof prlimit {
  const path = findProgram('prlimit');
  return path ? { path, hard: { cpu: hardLimit('cpu time'), data: hardLimit('data size') } } : undefined;
}

function limited(argv: readonly string[], { seconds, megabytes }: Limits): readonly string[] {
  if (prlimit === null) prlimit = findPrlimit();
  if (!prlimit) return argv;
  const { path, hard } = prlimit;
  const memory = megabytes > 0 ? [`--data=${BigInt(Math.min(megabytes * 2 ** 20, hard.data, 2 ** 62))}`] : [];
  return [path, `--cpu=${Math.min(Math.ceil(seconds * 4) + 1, hard.cpu)}`, '--core=0', ...memory, '--', ...argv];
}

function killGroup(pid: number): void {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // It has ended by itself.
  }
}
process.on('exit', () => running.forEach(killGroup));

/**
 * Runs a program without a shell, in a process group of its own, so that a time limit also ends what a compiler driver
 * has started. The limit on CPU time ends it even if this process is killed first.
 */
export async function runTool(argv: readonly string[], options: ToolOptions = {}): Promise<ToolRun> {
  const limits = options.limits ?? DEFAULT_LIMITS;
  const { confiner } = limits;
  const [file, ...args] = limited(confiner ? [confiner, options.scratch ?? '', ...argv] : argv, limits);
  const child = execa(file, args, {
    reject: false,
    detached: true,
    stdin: 'ignore',
    cwd: options.cwd,
    buffer: false,
    env: {
      LC_ALL: 'C',
      PATH: searchPath(),
      ...(options.scratch && { TMPDIR: options.scratch }),
      // It could not write to its cache.
      ...(confiner && { CCACHE_DISABLE: '1' }),
      ...options.env,
    },
  });
  const { pid } = child;
  if (!pid) {
    const { shortMessage = '' } = await child;
    return { ok: false, timedOut: false, exitCode: CANNOT_START, signal: undefined, stdout: '', stderr: shortMessage };
  }
  const stdout = new Capture(child.stdout, KEPT_BYTES.stdout);
  const stderr = new Capture(child.stderr, KEPT_BYTES.stderr);
  let timedOut = false;
  const end = (): void => {
    timedOut = true;
    killGroup(pid);
  };
  const timer = setTimeout(end, Math.min(limits.seconds * 1000, 2 ** 31 - 1));
  if (options.signal?.aborted) end();
  options.signal?.addEventListener('abort', end);
  running.add(pid);
  const [exitCode, signal] = (await once(child, 'exit')) as [number | null, string | null];
  clearTimeout(timer);
  options.signal?.removeEventListener('abort', end);
  killGroup(pid);
  running.delete(pid);

  const patience = new AbortController();
  await Promise.race([
    Promise.all([stdout.closed, stderr.closed]),
    // Between the timer and the immediate, Node reads what is still in the pipes.
    sleep(DRAIN_MILLISECONDS, undefined, patience).then(() => setImmediate()),
  ]);
  patience.abort();
  for (const stream of [child.stdout, child.stderr]) stream.destroy();
  return {
    ok: exitCode === 0 && !stdout.overflowed,
    timedOut,
    exitCode: exitCode ?? undefined,
    signal: signal ?? undefined,
    stdout: stdout.text,
    stderr: stdout.overflowed ? `error: it printed more than ${KEPT_BYTES.stdout / 2 ** 20} MB` : stderr.text,
  };
}
