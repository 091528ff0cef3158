// What each pass of a compiler does to a program.
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratch } from '../support/scratch.js';
import { compile } from './compile.js';
import type { Configuration } from './compiler.js';
import type { Source } from './source.js';
import { subjectFlags } from './subject.js';
import { optWords } from './words.js';

export interface Dump {
  pass: string;
  form: 'GIMPLE' | 'RTL';
  code: string;
}

/** A pass of gcc that runs several times has a number in the name of each run. */
export const withoutNumber = (name: string): string => name.replace(/(?<=[a-z])\d$/, '');

/** The functions in gcc's dump after each pass, in order. */
export function gccDumps({ compiler, opt }: Configuration, source: Source): Promise<Dump[]> {
  return withScratch(async (folder) => {
    const dumps = ['-fdump-tree-all', '-fdump-rtl-all-slim', '-fdump-noaddr', '-dumpdir', `${folder}/`];
    await compile(compiler, source, [...optWords(opt).kept, '-g0', ...dumps, '-S'], folder, 'output');
    const files = (await readdir(folder)).flatMap((file) => {
      const [, number, kind, pass] = /\.(\d+)([tr])\.(.+)$/.exec(file) ?? [];
      return pass && !/^(original|statistics|earlydebug|debug)$/.test(pass)
        ? { file, number: Number(number), kind, pass }
        : [];
    });
    const all = await Promise.all(
      files
        .sort((a, b) => a.number - b.number)
        .map(async ({ file, kind, pass }): Promise<Dump> => {
          const text = await readFile(join(folder, file), 'utf8');
          const parts =
            text.match(kind === 't' ? /^\w.*\(.*\)\n\{\n[^]*?^\}$/gm : /^;; Function \S+|^ +\d+: (?!NOTE_).*/gm) ?? [];
          return { pass, form: kind === 't' ? 'GIMPLE' : 'RTL', code: parts.join('\n').replace(/\n{3,}/g, '\n\n') };
        }),
    );
    return all.filter(({ code }) => code !== '');
  });
}

/** By name, for each pass that has run: whether it has changed a function that synchronises. */
export type PassChanges = Record<string, boolean>;

const SYNCHRONISES_IN_GIMPLE = /__atomic_|__sync_|\.ATOMIC_|pthread_|mtx_/;
const SYNCHRONISES_IN_IR =
  /\b(atomic|atomicrmw|cmpxchg|fence|acquire|release|acq_rel|seq_cst|monotonic)\b|pthread_|mtx_/;

function functionsIn({ form, code }: Dump): Map<string, string> {
  const parts = code.split(form === 'GIMPLE' ? /(?<=^\})\n/m : /^(?=;; Function)/m);
  return new Map(
    parts.map((part) => [(form === 'GIMPLE' ? /(\S+) \(/ : /Function (\S+)/).exec(part)?.[1] ?? '', part]),
  );
}

async function gccChanges(configuration: Configuration, source: Source): Promise<PassChanges> {
  const changes: PassChanges = {};
  const last = new Map<string, string>();
  const synchronising = new Set<string>();
  for (const dump of await gccDumps(configuration, source)) {
    const pass = withoutNumber(dump.pass);
    changes[pass] ??= false;
    for (const [name, text] of functionsIn(dump)) {
      if (SYNCHRONISES_IN_GIMPLE.test(text)) synchronising.add(name);
      const before = last.get(name);
      changes[pass] ||= synchronising.has(name) && before !== undefined && before !== text.trim();
      last.set(name, text.trim());
    }
  }
  return changes;
}

/** Releases spell one pass as `DSEPass` and as `dse`. */
export function passName(listed: string): string {
  return / /.test(listed)
    ? listed
    : listed
        .replace(/<.*|Pass$/g, '')
        .replaceAll('-', '')
        .toLowerCase();
}

const CHANGE_REPORT = /^(?:# )?\*\*\* IR Dump After (.*?) on .*?( omitted because no change)? \*\*\*.*$/gm;

/** LLVM prints a loop alone if that is all that a pass has changed, so there the loop must synchronise. */
async function clangChanges(configuration: Configuration, source: Source): Promise<PassChanges> {
  const flags = [...subjectFlags(configuration, source), '-g0', '-mllvm', '-print-changed', '-S'];
  const { stderr } = await withScratch((folder) => compile(configuration.compiler, source, flags, folder, 'output'));
  const changes: PassChanges = {};
  const reports = [...stderr.matchAll(CHANGE_REPORT)];
  for (const [i, { 1: listed, 2: isUnchanged, index }] of reports.entries()) {
    const pass = /\(([\w-]+)\)$/.exec(listed)?.[1] ?? passName(listed);
    changes[pass] ||=
      !isUnchanged && SYNCHRONISES_IN_IR.test(stderr.slice(stderr.indexOf('\n', index), reports[i + 1]?.index));
  }
  return changes;
}

/** It takes about ten times as long as a build. Throws `BuildFailure`. */
export function passChanges(configuration: Configuration, source: Source): Promise<PassChanges> {
  const { passes } = optWords(configuration.opt);
  return passes === undefined
    ? { gcc: gccChanges, clang: clangChanges }[configuration.compiler.family](configuration, source)
    : Promise.resolve({});
}
