// The program just before and just after the pass that breaks it.
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { compile, emit } from '../compiler/compile.js';
import type { Configuration } from '../compiler/compiler.js';
import { optWords } from '../compiler/words.js';
import { withScratch } from '../support/scratch.js';
import { ClangOrigin, limit, passName } from './clang-cause.js';
import { withFlags, type Trial } from './trial.js';

export type Stages = { pass: string; before: string } & (
  | { form: 'GIMPLE' | 'RTL'; after: string }
  /** Whole modules. `pipeline` names the pass as `opt -passes` does. */
  | { form: 'LLVM IR'; after: string; pipeline: string }
  /** `before` is the module that the back end gets. What comes after is the assembly. */
  | { form: 'back end' }
);

async function clangStages(trial: Trial): Promise<Stages | undefined> {
  const { compiler, opt } = trial.configuration;
  const irWith = (flags: readonly string[]): Promise<string> =>
    emit(compiler, trial.reference.source, [
      ...optWords(opt).kept,
      '-g0',
      '-fno-discard-value-names',
      ...flags,
      '-S',
      '-emit-llvm',
    ]);
  const clean = (ir: string): string => ir.replace(/^(; ModuleID|source_filename).*\n/gm, '');
  const origin = new ClangOrigin(trial);
  const stage = await origin.stage();
  const pass = await origin.pass();
  if (stage === 'back end')
    return { form: 'back end', pass: pass?.listed ?? 'the back end', before: clean(await irWith([])) };
  if (!pass) return undefined;
  const before = clean(await irWith(limit(pass.number - 1)));
  const after = clean(await irWith(limit(pass.number)));
  const { stdout } = await withScratch((folder) =>
    compile(
      compiler,
      trial.reference.source,
      [...optWords(opt).kept, '-mllvm', '-print-pipeline-passes', '-S', '-emit-llvm'],
      folder,
      'output',
    ),
  );
  const name = stdout.match(/[\w-]+(?=[<,)\s])/g)?.find((one) => passName(one) === pass.name) ?? pass.listed;
  const nested = name === 'licm' ? 'loop-mssa(licm)' : name === 'early-cse' ? 'early-cse<memssa>' : name;
  return { form: 'LLVM IR', pass: name, before, after, pipeline: nested };
}

interface Dump {
  pass: string;
  form: 'GIMPLE' | 'RTL';
  code: string;
}

/** The functions in gcc's dump after each pass, in order. */
function gccDumps({ compiler, opt }: Configuration, trial: Trial): Promise<Dump[]> {
  return withScratch(async (folder) => {
    const dumps = ['-fdump-tree-all', '-fdump-rtl-all-slim', '-fdump-noaddr', '-dumpdir', `${folder}/`];
    await compile(compiler, trial.reference.source, [...optWords(opt).kept, '-g0', ...dumps, '-S'], folder, 'output');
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

/** The guilty pass is the first whose output the cure changes. A fault that no switch cures is shown at `expand`. */
async function gccStages(trial: Trial, cure: string | undefined): Promise<Stages | undefined> {
  const failing = await gccDumps(trial.configuration, trial);
  const cured = cure?.startsWith('-fno-') ? await gccDumps(withFlags(trial.configuration, cure), trial) : undefined;
  const isGuilty = ({ pass, code }: Dump, i: number): boolean =>
    cured ? code !== (cured.find((other) => other.pass === pass) ?? failing[i - 1])?.code : pass === 'expand';
  const at = failing.findIndex(isGuilty);
  return at < 1
    ? undefined
    : { pass: failing[at].pass, form: failing[at].form, before: failing[at - 1].code, after: failing[at].code };
}

/** Throws `BuildFailure`. */
export function stagesOf(trial: Trial, cure: string | undefined): Promise<Stages | undefined> {
  return { gcc: gccStages, clang: clangStages }[trial.configuration.compiler.family](trial, cure);
}
