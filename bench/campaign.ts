import { readFileSync } from 'node:fs';
import { execa } from 'execa';
import type { Totals } from '../src/campaign/summary.js';
import { childrenOf, MAIN, TICKS } from './measure.js';

/** Seconds that a process has spent itself, and in the children that it has waited for. */
function timesOf(pid: number): { own: number; children: number } | undefined {
  try {
    const [utime, stime, cutime, cstime] = readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/.*\) /, '')
      .split(' ')
      .slice(11, 15)
      .map(Number);
    return { own: (utime + stime) / TICKS, children: (cutime + cstime) / TICKS };
  } catch {
    return undefined;
  }
}

/** Runs one without reduction, and gives its CPU seconds. */
export async function campaign(
  cc: string,
  seeds: number,
  jobs: number,
  db: string,
  more: readonly string[] = [],
): Promise<{ cpu: number; compilers: number; wall: number; totals: Totals }> {
  const began = performance.now();
  const run = execa(
    process.execPath,
    [MAIN, '--cc', cc, '--seeds', String(seeds), '--jobs', String(jobs), '--no-reduce', '--json', '--db', db, ...more],
    { reject: false },
  );
  // The workers are ended, not waited for, so their times are read while they live.
  const workers = new Map<number, { own: number; children: number }>();
  let parent = 0;
  const timer = setInterval(() => {
    parent = timesOf(run.pid ?? 0)?.own ?? parent;
    for (const pid of childrenOf(run.pid ?? 0)) {
      const times = timesOf(pid);
      if (times) workers.set(pid, times);
    }
  }, 50);
  const { stdout } = await run;
  clearInterval(timer);
  const sum = (part: 'own' | 'children'): number => [...workers.values()].reduce((all, times) => all + times[part], 0);
  return {
    cpu: parent + sum('own') + sum('children'),
    compilers: sum('children'),
    wall: (performance.now() - began) / 1000,
    totals: JSON.parse(stdout) as Totals,
  };
}
