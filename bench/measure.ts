import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { execa } from 'execa';
import { packagePath } from '../src/support/package-root.js';
import { generate } from '../src/index.js';
import { installedCommands } from '../src/support/cache.js';
import { withScratch } from '../src/support/scratch.js';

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

export function childrenOf(pid: number): number[] {
  try {
    return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
  } catch {
    return [];
  }
}

/** The kernel's record of the most that a process has had resident, or 0 once it has ended. */
export function peakMegabytes(pid: number): number {
  try {
    return Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
  } catch {
    return 0;
  }
}

export const TICKS = Number((await execa('getconf', ['CLK_TCK'])).stdout);

/** The CPU seconds that it takes to compile one of these programs at -O0 and at -O2, on average. */
export function baselineOf(cc: string, seeds: readonly number[]): Promise<number> {
  return withScratch(async (folder) => {
    for (const seed of seeds) await writeFile(join(folder, `${seed}.c`), generate(seed));
    const loop = `for f in "$0"/*.c; do for o in -O0 -O2; do ${cc} -w $o -c "$f" -o "$0/out.o" || exit; done; done; echo done`;
    const { cpu, stdout } = await measure(['sh', '-c', loop, folder], {
      PATH: `${process.env.PATH}:${installedCommands()}`,
    });
    if (stdout !== 'done') throw new Error(`${cc} does not compile the programs`);
    return cpu / seeds.length;
  });
}
