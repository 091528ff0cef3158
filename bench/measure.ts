import { execa } from 'execa';
import { packagePath } from '../src/support/package-root.js';

export const MAIN = packagePath('dist/cli/main.js');

export interface Cost {
  /** Seconds, of the command and all that it started. */
  cpu: number;
  wall: number;
  stdout: string;
}

/** Runs a command under the shell's `times`, which counts every process that was waited for. */
export async function measure(argv: readonly string[], env: Record<string, string> = {}): Promise<Cost> {
  const began = performance.now();
  const { stdout, stderr } = await execa('bash', ['-c', '"$@"; times >&2', 'bash', ...argv], { env, reject: false });
  const times = [...(stderr.split('\n').at(-1) ?? '').matchAll(/(\d+)m([\d.]+)s/g)];
  return {
    cpu: times.reduce((sum, [, minutes, seconds]) => sum + 60 * Number(minutes) + Number(seconds), 0),
    wall: (performance.now() - began) / 1000,
    stdout,
  };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Resolves to the resident megabytes of the largest Node process below `pid`, sampled until `done` settles. */
export async function peakMegabytes(pid: number, done: Promise<unknown>): Promise<number> {
  let [peak, running] = [0, true];
  void done.finally(() => (running = false));
  while (running) {
    const { stdout } = await execa('ps', ['-o', 'rss=', '--ppid', String(pid), '-p', String(pid)], { reject: false });
    peak = Math.max(peak, ...stdout.split('\n').map((line) => Number(line) / 1024));
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  return peak;
}
