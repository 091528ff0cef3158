import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, test } from 'vitest';
import { checkProgram } from '../../src/judge/check.js';
import { configure, findCompiler, withReference } from '../../src/compiler/compiler.js';
import { packagePath } from '../../src/support/package-root.js';
import { findProgram } from '../../src/support/tools.js';

export const MAIN = packagePath('dist/cli/main.js');
export const corpus = (name = '') => packagePath(`corpus/${name}`);

/** The programs that a compiler command needs: itself, and for a cross clang the target's linker. */
export function programsOf(cc) {
  const triple = /--target=(\S+)/.exec(cc)?.[1];
  if (/^(riscv32|loongarch64)/.test(triple)) return [cc.split(' ')[0], 'riscv64-linux-gnu-gcc', 'ld.lld-22'];
  return [cc.split(' ')[0], ...(triple ? [`${triple}-gcc`] : / -m32/.test(cc) ? ['i686-linux-gnu-gcc'] : [])];
}

/** A test that is skipped when a tool is missing, except in CI. */
export function needing(...commands) {
  return test.skipIf(!process.env.CI && !commands.flatMap(programsOf).every(findProgram));
}

/** A folder that lasts as long as the test file. `file` writes into it. */
export function workspace() {
  const root = mkdtempSync(join(tmpdir(), 'cmm-test-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  const path = (...names) => join(root, ...names);
  const file = (name, text, mode) => {
    writeFileSync(path(name), text, { mode });
    return path(name);
  };
  const start = (args, options) => execa(process.execPath, [MAIN, ...args], { cwd: root, reject: false, ...options });
  const json = async (args, options) => {
    const run = await start([...args, '--json'], options);
    return { ...run, data: JSON.parse(run.stdout) };
  };
  return { root, path, file, cli: start, json };
}

const configurations = new Map();

export async function configuration(cc = 'gcc', opt = '-O2', referenceCc) {
  if (referenceCc) return withReference(await configuration(cc, opt), (await configuration(referenceCc)).compiler);
  const key = `${cc}|${opt}`;
  if (!configurations.has(key))
    configurations.set(
      key,
      findCompiler(cc).then((compiler) => configure(compiler, opt)),
    );
  return configurations.get(key);
}

export const source = (text, language = 'c') => ({ name: 'case.c', text, language });

export async function checkText(text, { cc, opt, referenceCc, language, ...options } = {}) {
  return checkProgram(source(text, language), await configuration(cc, opt, referenceCc), options);
}

export const kinds = (result) => result.findings.map(({ kind }) => kind);

/** Waits for something that another process does. */
export async function until(condition) {
  while (!(await condition())) await new Promise((resolve) => setTimeout(resolve, 50));
}

/** The reference is built without optimisation, so this stands in for a compiler that makes `wrong` of `right`. */
export const becomes = (right, wrong) => `\n#ifndef __OPTIMIZE__\n${right}\n#else\n${wrong}\n#endif\n`;
