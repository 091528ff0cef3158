// Asks the executable models whether the matcher's rules and the fence tools are right. The tests do so at smaller bounds.
import { parseArgs } from 'node:util';
import { findCompiler } from '../src/compiler/compiler.js';
import { WIDEST } from './judge/contexts.js';
import { judgeCheck, judgeInsert, judgeRewriting, type Tally } from './judge/fences.js';
import { eliminations, reorderings, validChanges } from './judge/rules.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seeds: { type: 'string', default: '1000' }, cc: { type: 'string', default: 'clang-23' } },
});
const seeds = Number(values.seeds);
const wanted = (part: string): boolean => positionals.length === 0 || positionals.includes(part);

function report(title: string, failures: readonly string[], remarks: readonly string[] = []): void {
  console.log([title, ...failures.slice(0, 12), ...remarks].join('\n  '));
  if (failures.length > 0) process.exitCode = 1;
}

const reportTool = (tool: string, { cases, cautious, unsound }: Tally): void =>
  report(`fences ${tool}: ${cases} cases, ${unsound.length} unsound, ${cautious} needlessly cautious`, unsound);

for (const rules of ['c11', 'rc11'] as const) {
  for (const derive of wanted('tables') ? [reorderings, eliminations] : []) {
    const cells = derive(rules, WIDEST);
    const differing = cells.filter(({ allowed, refuted }) => allowed === refuted);
    report(
      `${derive.name} under ${rules}: ${cells.length} cells, ${cells.filter(({ allowed }) => allowed).length} allowed, ${differing.length} differ`,
      differing.flatMap(({ name, allowed }) => (allowed ? `${name}: allowed, but refuted` : [])),
      differing.flatMap(({ name, allowed }) => (allowed ? [] : `${name}: forbidden, but not refuted`)),
    );
  }
  if (!wanted('match')) continue;
  const { valid, unsound } = validChanges(rules, seeds, { frames: true, threads: 1 });
  report(`match under ${rules}: ${valid} valid changes, ${unsound.length} unsound`, unsound);
}
if (wanted('fences')) {
  reportTool('check', judgeCheck(seeds));
  reportTool('elide and port', judgeRewriting(seeds));
  reportTool('insert', await judgeInsert(Math.ceil(seeds / 4), await findCompiler(values.cc)));
}
