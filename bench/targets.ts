import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { printTable } from '../src/cli/output.js';
import { withScratch } from '../src/support/scratch.js';
import { campaign } from './campaign.js';

// A campaign on each target and extension: what it decides, and its CPU time against that of one on AArch64.
const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: '1000' },
    'first-seed': { type: 'string', default: '40001' },
    only: { type: 'string', default: '' },
    /** A folder for the databases, so that the findings can be read. */
    keep: { type: 'string' },
  },
});
const clang = (name: string, flags: string = ''): string => `clang-23 --target=${name}-linux-gnu ${flags}`.trim();

/** The first of each family is its yardstick. */
const FAMILIES = [
  [
    ...['aarch64', 'powerpc64le', 's390x', 'i686', 'loongarch64', 'riscv32'].map((name) => clang(name)),
    clang('riscv64', '-march=rva23u64'),
    clang('riscv64', '-march=rv64gc_zacas_zabha_zalasr'),
    clang('aarch64', '-march=armv8.9-a+rcpc3+lse128'),
    clang('aarch64', '-march=armv9-a'),
    clang('s390x', '-march=z16'),
  ],
  [
    ...['aarch64', 'powerpc64le', 's390x', 'i686'].map((name) => `${name}-linux-gnu-gcc`),
    'powerpc64le-linux-gnu-gcc -mcpu=power10',
  ],
  ['aarch64-linux-gnu-gcc-15', 'aarch64-linux-gnu-gcc-15 -march=armv9.4-a+rcpc3+lse128'],
];

const rows: (string | number)[][] = [['compiler', 'CPU ÷ AArch64', 'valid', 'miscompile', 'inconclusive']];
for (const [yardstick, ...others] of FAMILIES) {
  const chosen = others.filter((cc) => cc.includes(values.only));
  let unit: number | undefined;
  for (const cc of chosen.length > 0 ? [yardstick, ...chosen] : []) {
    const { cpu, totals } = await withScratch((folder) => {
      const db = join(values.keep ?? folder, `${cc.replace(/\W+/g, '-')}.db`);
      return campaign(cc, Number(values.seeds), 2, db, ['--first-seed', values['first-seed']]);
    });
    rows.push([cc, (cpu / (unit ??= cpu)).toFixed(2), totals.valid, totals.miscompile, totals.inconclusive]);
    console.error(rows.at(-1)?.join('  '));
  }
}
printTable(rows);
