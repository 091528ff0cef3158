import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { printTable } from '../src/cli/output.js';
import { defaultCompilers } from '../src/compiler/compiler.js';
import { withScratch } from '../src/support/scratch.js';
import { range } from '../src/targets/target.js';
import { campaign } from './campaign.js';
import { baselineOf } from './measure.js';

// A campaign's CPU time against that of compiling each of its programs once at -O0 and once at -O2.
const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: '1000' },
    cc: { type: 'string', multiple: true },
    sample: { type: 'string', default: '1' },
    'skip-scaling': { type: 'boolean' },
  },
});
/** The cost of one is a difference of two timings, so several are averaged. */
const FURTHER_SETS = 4;
const seeds = Number(values.seeds);
const sample = Number(values.sample);

const rows: (string | number)[][] = [
  [
    'compiler',
    'CPU ÷ baseline',
    'a further flag set',
    'checks per CPU s',
    'outside compilers',
    '2 jobs ÷ 1',
    'contexts',
    'events each',
    'miscompile',
    'inconclusive',
  ],
];
for (const cc of values.cc ?? defaultCompilers()) {
  await withScratch(async (folder) => {
    const chosen = Array.from({ length: Math.ceil(seeds / sample) }, (_, i) => 1 + i * sample);
    const baseline = await baselineOf(cc, chosen);
    const one = await campaign(cc, seeds, 1, join(folder, 'one.db'));
    const two = values['skip-scaling'] ? undefined : await campaign(cc, seeds, 2, join(folder, 'two.db'));
    // Flags that give the same code as -O2, so that a further set differs only in having its reference at hand.
    const opts = ['-O2', ...range(1, FURTHER_SETS).map((number) => `-O2 -DSET=${number}`)];
    const sets = await campaign(
      cc,
      seeds,
      1,
      join(folder, 'sets.db'),
      opts.flatMap((opt) => ['--opt', opt]),
    );
    const { checks, contexts, events } = one.totals;
    const ratio = one.cpu / checks / baseline;
    const outside = `${(100 * (1 - one.compilers / one.cpu)).toFixed(0)}%`;
    rows.push([
      cc,
      ratio.toFixed(2),
      ((sets.cpu - one.cpu) / FURTHER_SETS / checks / baseline).toFixed(2),
      (checks / one.cpu).toFixed(1),
      outside,
      two ? (one.wall / two.wall).toFixed(2) : '-',
      (contexts / checks).toFixed(1),
      (events / contexts).toFixed(0),
      one.totals.miscompile,
      one.totals.inconclusive,
    ]);
  });
}
printTable(rows);
