import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { printTable } from '../src/cli/output.js';
import { configure, findCompiler } from '../src/compiler/compiler.js';
import { generate } from '../src/index.js';
import { checkBatch } from '../src/judge/batch.js';
import { withScratch } from '../src/support/scratch.js';
import { MAIN, measure, median } from './measure.js';
import { programOf } from './programs.js';

// Times the reducers on the first findings of one configuration.
const { values } = parseArgs({
  options: {
    cc: { type: 'string', default: 'gcc' },
    opt: { type: 'string', default: '-O2 -fallow-store-data-races' },
    reducer: { type: 'string', multiple: true, default: ['tree', 'cvise'] },
    findings: { type: 'string', default: '10' },
    duration: { type: 'string', default: '10m' },
  },
});
const FLAGS = ['--cc', values.cc, '--opt', values.opt];
const configuration = await configure(await findCompiler(FLAGS[1]), FLAGS[3]);

const failing: number[] = [];
for (let first = 1; failing.length < Number(values.findings); first += 40) {
  const programs = Array.from({ length: 40 }, (_, i) => programOf(first + i));
  const [results] = await checkBatch(programs, [configuration]);
  failing.push(...results.flatMap(({ verdict }, i) => (verdict === 'miscompile' ? [first + i] : [])));
}

const rows: number[][] = [];
await withScratch(async (folder) => {
  const input = join(folder, 'in.c');
  const output = join(folder, 'out.c');
  const size = (text: string): number[] => [text.trimEnd().split('\n').length, text.replace(/\s/g, '').length];
  for (const seed of failing.slice(0, Number(values.findings))) {
    await writeFile(input, generate(seed));
    const row = [seed, ...size(generate(seed))];
    for (const reducer of values.reducer) {
      const { wall } = await measure([
        process.execPath,
        MAIN,
        'reduce',
        input,
        '-o',
        output,
        ...FLAGS,
        '--reducer',
        reducer,
        '--duration',
        values.duration,
      ]);
      row.push(...size(await readFile(output, 'utf8')), Math.round(wall));
    }
    rows.push(row);
  }
});
const head = [
  'seed',
  'lines',
  'characters',
  ...values.reducer.flatMap((name) => [`${name}: lines`, 'characters', 's']),
];
printTable([
  head,
  ...rows,
  ['median', ...head.slice(1).map((_, column) => median(rows.map((row) => row[column + 1])))],
]);
