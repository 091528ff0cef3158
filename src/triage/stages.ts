// The program just before and just after the pass that breaks it.
import { compile, emit } from '../compiler/compile.js';
import { gccDumps, passName, withoutNumber, type Dump } from '../compiler/passes.js';
import { optWords } from '../compiler/words.js';
import { withScratch } from '../support/scratch.js';
import { ClangOrigin, limit } from './clang-cause.js';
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

/**
 * The guilty pass is the first whose output the cure changes. Without a cure, it is the first run of the cause that
 * changes anything, or else `expand`.
 */
async function gccStages(trial: Trial, cure: string | undefined, cause: string): Promise<Stages | undefined> {
  const failing = await gccDumps(trial.configuration, trial.reference.source);
  const cured = cure?.startsWith('-fno-')
    ? await gccDumps(withFlags(trial.configuration, cure), trial.reference.source)
    : undefined;
  const isGuilty = ({ pass, form, code }: Dump, i: number): boolean =>
    cured
      ? code !== (cured.find((other) => other.pass === pass) ?? failing[i - 1])?.code
      : cause === `${form === 'RTL' ? 'rtl' : 'tree'}-${withoutNumber(pass)}` && code !== failing[i - 1]?.code;
  const guilty = failing.findIndex(isGuilty);
  const at = guilty < 0 && !cured ? failing.findIndex(({ pass }) => pass === 'expand') : guilty;
  return at < 1
    ? undefined
    : { pass: failing[at].pass, form: failing[at].form, before: failing[at - 1].code, after: failing[at].code };
}

/** Throws `BuildFailure`. */
export function stagesOf(trial: Trial, cure: string | undefined, cause: string): Promise<Stages | undefined> {
  return { gcc: gccStages, clang: clangStages }[trial.configuration.compiler.family](trial, cure, cause);
}
