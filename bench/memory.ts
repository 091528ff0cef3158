import { statSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { execa } from 'execa';
import type { Totals } from '../src/campaign/summary.js';
import { printTable } from '../src/cli/output.js';
import { withScratch } from '../src/support/scratch.js';
import { childrenOf, MAIN, peakMegabytes } from './measure.js';

// The peak memory of a run with one job, and the size of its database, for a campaign and for one ten times as long.
// After the number of seeds, `-- OPTIONS` replaces `--cc gcc`. `--keep FOLDER` is for the databases.
const { values, positionals } = parseArgs({ allowPositionals: true, options: { keep: { type: 'string' } } });
const short = Number(positionals[0] ?? 5000);
const options = positionals.length > 1 ? positionals.slice(1) : ['--cc', 'gcc'];

/** The peaks of the worker, of the parent and of both, in MB, and the size of the database in kB. */
async function campaign(seeds: number, db: string): Promise<number[]> {
  const flags = [...options, '--seeds', String(seeds), '--jobs', '1', '--no-reduce', '--json', '--db', db];
  const run = execa(process.execPath, [MAIN, ...flags], { reject: false });
  const { pid = 0 } = run;
  let worker = 0;
  let parent = 0;
  const timer = setInterval(() => {
    parent = Math.max(parent, peakMegabytes(pid));
    worker = Math.max(worker, ...childrenOf(pid).map(peakMegabytes));
  }, 100);
  const { stdout, stderr } = await run;
  clearInterval(timer);
  // Each compiler and flag set checks every seed.
  const checks = stdout ? (JSON.parse(stdout) as Totals).checks : 0;
  if (checks === 0 || checks % seeds !== 0) throw new Error(`the run ended early: ${stderr}`);
  return [worker, parent, worker + parent, statSync(db).size / 1024];
}

await withScratch(async (scratch) => {
  const folder = values.keep ?? scratch;
  const [first, second] = await Promise.all([
    campaign(short, join(folder, 'short.db')),
    campaign(10 * short, join(folder, 'long.db')),
  ]);
  printTable([
    ['seeds', 'worker MB', 'parent MB', 'both MB', 'database kB'],
    [short, ...first.map(Math.round)],
    [10 * short, ...second.map(Math.round)],
    ['ratio', ...second.map((figure, i) => (figure / first[i]).toFixed(2))],
  ]);
});
