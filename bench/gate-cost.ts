import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { withScratch } from '../src/support/scratch.js';
import { campaign } from './campaign.js';

// What a baseline costs when there is no regression: the compiler is its own baseline. The two runs go side by side.
const { values } = parseArgs({
  options: { cc: { type: 'string', default: 'gcc-16' }, seeds: { type: 'string', default: '400' } },
});
const GOAL = 1.2;

await withScratch(async (folder) => {
  const run = (name: string, more: readonly string[]): ReturnType<typeof campaign> =>
    campaign(values.cc, Number(values.seeds), 1, join(folder, name), more);
  const [alone, gate] = await Promise.all([run('alone', []), run('gate', ['--reduce', '--baseline', values.cc])]);
  const ratio = gate.cpu / alone.cpu;
  const { inherited, regressions } = gate.totals;
  console.log(`${ratio.toFixed(2)} times the CPU of --no-reduce; ${inherited} inherited, ${regressions} regressions`);
  if (ratio > GOAL || regressions !== 0) process.exitCode = 1;
});
