// Which passes change a function that synchronises.
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { compile } from '../../src/compiler/compile.js';
import type { Compiler } from '../../src/compiler/compiler.js';
import { printProgram } from '../../src/generator/print/program.js';
import type { Program } from '../../src/generator/tree.js';
import { nodesIn } from '../../src/generator/walk.js';
import { withScratch } from '../../src/support/scratch.js';

const SYNCHRONISING: readonly string[] = ['atomic', 'retry', 'fence', 'critical', 'wait', 'publish', 'consume', 'lend'];

/** Those that call one count too, since it may be inlined. */
function synchronisingRoutines({ routines }: Program): Set<string> {
  const names = new Set<string>();
  for (const { name, body } of routines)
    if (
      nodesIn(body).some(
        (node) => SYNCHRONISING.includes(node.kind) || (node.kind === 'call' && names.has(node.callee)),
      )
    )
      names.add(name);
  return names;
}

/** Pairs of a pass and a function. gcc's statistics also say what the pass did, which tells more of them apart. */
function changes(compiler: Compiler, text: string): Promise<string[][]> {
  const source = { name: 'program', language: 'c', text } as const;
  return withScratch(async (folder) => {
    if (compiler.family === 'clang') {
      const { stderr } = await compile(
        compiler,
        source,
        ['-O2', '-c', '-mllvm', '-print-changed=quiet'],
        folder,
        'out.o',
      );
      const heads = stderr.matchAll(/^\*\*\* IR Dump After (.*?) on (?:loop .* in function )?\(?(\w+)\)? \*\*\*$/gm);
      return [...heads].map(([, pass, name]) => [pass, name]);
    }
    await compile(compiler, source, ['-O2', '-c', '-fdump-statistics'], folder, 'out.o');
    const file = (await readdir(folder)).find((name) => name.endsWith('.statistics')) as string;
    const lines = (await readFile(join(folder, file), 'utf8')).matchAll(/^\d+ (\S+) "([^"]*)" "(\w+)[^"]*" [1-9]/gm);
    return [...lines]
      .filter(([, , what]) => !/==|\d/.test(what))
      .map(([, pass, what, name]) => [`${pass}: ${what}`, name]);
  });
}

export async function reachOf(compiler: Compiler, program: Program): Promise<string[]> {
  const routines = synchronisingRoutines(program);
  const made = await changes(compiler, printProgram(program));
  return [...new Set(made.flatMap(([pass, name]) => (routines.has(name) ? `${compiler.family} ${pass}` : [])))];
}
