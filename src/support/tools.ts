import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { execa } from 'execa';

/** The path of a program, looked up as a shell would. */
export function findProgram(name: string): string | undefined {
  const candidates = name.includes('/')
    ? [resolve(name)]
    : (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
  return candidates.find((path) => {
    try {
      accessSync(path, constants.X_OK);
      return statSync(path).isFile();
    } catch {
      return false;
    }
  });
}

export interface Limits {
  seconds: number;
  /** 0 for no limit. It needs `prlimit`, from util-linux. */
  megabytes: number;
}

export const DEFAULT_LIMITS: Limits = { seconds: 60, megabytes: 4096 };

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

const running = new Set<number>();
let prlimit: string | undefined | null = null;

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
  const { seconds, megabytes } = options.limits ?? DEFAULT_LIMITS;
  if (prlimit === null) prlimit = findProgram('prlimit');
  const memory = megabytes > 0 ? [`--data=${megabytes * 2 ** 20}`] : [];
  const [file, ...args] = prlimit
    ? [prlimit, `--cpu=${Math.ceil(seconds * 4) + 1}`, '--core=0', ...memory, '--', ...argv]
    : argv;
  const child = execa(file, args, {
    reject: false,
    detached: true,
    stdin: 'ignore',
    cwd: options.cwd,
    maxBuffer: 256 * 2 ** 20,
    stripFinalNewline: false,
    env: { LC_ALL: 'C', ...(options.scratch && { TMPDIR: options.scratch }), ...options.env },
  });
  const { pid } = child;
  let timedOut = false;
  const end = (): void => {
    timedOut = true;
    if (pid) killGroup(pid);
  };
  const timer = setTimeout(end, seconds * 1000);
  if (options.signal?.aborted) end();
  options.signal?.addEventListener('abort', end);
  if (pid) running.add(pid);
  const result = await child;
  clearTimeout(timer);
  options.signal?.removeEventListener('abort', end);
  if (pid) running.delete(pid);
  const stderr = result.stderr || (result.exitCode === undefined && !result.signal ? (result.shortMessage ?? '') : '');
  return {
    ok: !result.failed,
    timedOut,
    exitCode: result.exitCode,
    signal: result.signal,
    stdout: result.stdout ?? '',
    stderr,
  };
}
