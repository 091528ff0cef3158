import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { printTable } from '../src/cli/output.js';
import { findCompiler, newestClang } from '../src/compiler/compiler.js';
import { buildGraph } from '../src/fences/graph/build.js';
import { loadModule, type Input } from '../src/fences/ir/load.js';
import { FENCE_TARGETS } from '../src/fences/lowering.js';
import { insertFences } from '../src/fences/placement/insert.js';
import { elide } from '../src/fences/rewriting/elide.js';
import { ownMapping } from '../src/fences/rewriting/mappings.js';
import { rewriteModule } from '../src/fences/rewriting/rewrite.js';
import { checkRobustness } from '../src/fences/robustness/check.js';
import { packagePath } from '../src/support/package-root.js';
import { Random } from '../src/support/random.js';
import type { ShortName } from '../src/targets/lowering.js';

// The CPU time of the fence tools after clang, on the classics and on a program of 10,000 lines.
const clang = await findCompiler(newestClang() ?? 'clang');

function largeProgram(): string {
  const random = new Random('large');
  const global = (): string => `g${random.between(0, 199)}`;
  const statement = (): string =>
    random.pick([
      `${global()} = r;`,
      `r += ${global()};`,
      `if (${global()}) r++;`,
      `for (int i = 0; i < r; i++) ${global()} = i;`,
      'r = r * 3 + 1;',
      'flag = r;',
    ]);
  const helpers = Array.from(
    { length: 400 },
    (_, i) => `int f${i}(int r) {\n${Array.from({ length: 22 }, () => `  ${statement()}\n`).join('')}  return r;\n}\n`,
  );
  const thread = (t: number): string =>
    `void *t${t}(void *p) {\n  int r = 0;\n${Array.from({ length: 100 }, (_, i) => `r = f${4 * i + t}(r);`).join(' ')}\n  return p;\n}\n`;
  const starts = [0, 1, 2, 3].map((t) => `pthread_create(&t, 0, t${t}, 0);`).join(' ');
  const globals = Array.from({ length: 200 }, (_, i) => `g${i}`).join(', ');
  return `#include <pthread.h>\n_Atomic int flag;\nvolatile int ${globals};\n${helpers.join('')}${[0, 1, 2, 3].map(thread).join('')}int main(void) { pthread_t t; ${starts} }\n`;
}

async function timed(work: () => Promise<string | number>): Promise<string> {
  const began = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(began);
  return `${result} in ${((user + system) / 1e6).toFixed(1)} s`;
}

const names = readdirSync(packagePath('corpus/fences')).filter((name) => name !== 'declared-orders.c');
const programs = await Promise.all(
  names.map(async (name) => [name, await readFile(packagePath(`corpus/fences/${name}`), 'utf8')]),
);
const rows: string[][] = [['program', 'target', 'check: pairs', 'insert: fences', 'elide: barriers']];
for (const [name, text] of [...programs, ['10,000 lines', largeProgram()]]) {
  for (const target of ['x86', 'power'] as ShortName[]) {
    const input: Input = { source: { name, text, language: 'c' }, clang };
    const setting = { target, against: 'sc', dependencies: false } as const;
    const load = (): ReturnType<typeof loadModule> => loadModule(input, FENCE_TARGETS[target], false);
    rows.push([
      name,
      target,
      await timed(async () => checkRobustness(buildGraph(await load(), name, undefined), setting).pairs.length),
      await timed(
        async () => (await insertFences(input, { ...setting, threads: undefined, orders: [] })).fences.length,
      ),
      await timed(async () => rewriteModule(await load(), ownMapping(target), elide).after.barriers),
    ]);
  }
}
printTable(rows);
console.log(`peak ${(process.resourceUsage().maxRSS / 1024).toFixed(0)} MB`);
