import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { quote } from 'shlex';
import { withBuilds, type ProgramOptions } from '../../check/check.js';
import { findEntries } from '../../check/entries.js';
import { Observer } from '../../check/observer.js';
import type { CheckFinding } from '../../check/result.js';
import { BuildFailure } from '../../compiler/failure.js';
import { Values } from '../../context/values.js';
import { drive } from '../../compiler/compile.js';
import type { Configuration } from '../../compiler/compiler.js';
import type { Source } from '../../compiler/source.js';
import { optWords } from '../../compiler/words.js';
import { confinement, type Confined } from '../../support/confine.js';
import { Undecided } from '../../support/errors.js';
import { withScratch } from '../../support/scratch.js';
import type { Limits, ToolRun } from '../../support/tools.js';
import { replay } from '../../context/replay.js';
import { planDemo } from './plan.js';
import { DEMO_SECONDS, demoText } from './text.js';

export interface DemoRun {
  command: string;
  output: string;
  failed: boolean;
}

/** `runs` is at -O0, then as the subject. */
export type DemoResult = { text: string; idea: string } & ({ runs: DemoRun[] } | { notRun: string });

/** A demonstration links with the C library alone, and the context must say all that these calls do. */
const SELF_CONTAINED = /^(__tsan_|__atomic_|pthread_mutex_|mtx_|mem(cpy|set|move|cmp)$|(m|c)alloc$|free$|abort$)/;
const LIMITS: Limits = { seconds: 4 * DEMO_SECONDS, megabytes: 1024 };
const MAX_OUTPUT = 2000;

function writeDemo(
  source: Source,
  configuration: Configuration,
  finding: CheckFinding,
  options: ProgramOptions,
): Promise<Pick<DemoResult, 'text' | 'idea'> | { none: string }> {
  return withBuilds(source, configuration, options, (builds) => {
    const { image } = builds.reference;
    const entry = findEntries(builds, source, options.entry).find(({ name }) => name === finding.evidence?.entry);
    if (!entry || image.symbols.has('main') || entry.signature?.parameters.length)
      return { none: 'the entry function takes arguments, or the program has its own `main`' };
    const suspect = [...builds.subject.instructions.values()].some(({ kind }) => kind === 'unknown');
    if (
      suspect ||
      image.imports.objects.length > 0 ||
      !image.imports.functions.every((name) => SELF_CONTAINED.test(name))
    )
      return { none: 'the program uses code that it does not define' };
    const observer = new Observer(builds, entry, new Values(source.text), options);
    const quiet = observer.observe(() => replay({ initial: finding.evidence?.context.initial ?? [], steps: [] }));
    if ('discarded' in quiet) return { none: 'the program does not end without another thread' };
    const setting = { observer, quiet, finding };
    const plan = quiet.execution.recorder.memory.heap.blocks.length === 0 ? planDemo(setting) : undefined;
    return plan
      ? { text: demoText(source, setting, plan), idea: plan.idea }
      : { none: 'no race-free second thread is known that would show this fault' };
  });
}

/** It is linked statically, since a confined program cannot open its libraries. Throws `BuildFailure`. */
function runDemo(
  text: string,
  source: Source,
  { compiler, opt, libatomic }: Configuration,
  confined: Confined,
): Promise<ToolRun> {
  return withScratch(async (folder) => {
    const [file, program] = [join(folder, 'demo.c'), join(folder, 'demo')];
    await writeFile(file, text);
    const includes = source.folder === undefined ? [] : ['-iquote', source.folder];
    const flags = [...optWords(opt).kept, ...includes, '-w', '-pthread', '-static'];
    await drive(compiler, [...flags, file, '-o', program, ...(libatomic ? ['-latomic'] : [])], folder);
    return confined(program, LIMITS);
  });
}

async function tryOut(
  demo: Pick<DemoResult, 'text' | 'idea'>,
  source: Source,
  configuration: Configuration,
): Promise<DemoResult | { none: string }> {
  const confined = await confinement();
  if (!confined) return { ...demo, notRun: 'this machine cannot confine it (that needs seccomp)' };
  const runs: DemoRun[] = [];
  for (const opt of ['-O0', configuration.opt]) {
    let run: ToolRun;
    try {
      run = await runDemo(demo.text, source, { ...configuration, opt }, confined);
    } catch (error) {
      if (!(error instanceof BuildFailure)) throw error;
      return { ...demo, notRun: `to be confined it must link statically, and that failed: ${error.message}` };
    }
    if (!run.ok && run.exitCode !== 1)
      return { none: `the one that was written ${run.timedOut ? 'did not end' : 'crashed'} at ${opt}` };
    const command = [...configuration.compiler.argv, ...optWords(opt).kept].map(quote).join(' ');
    runs.push({
      command: `${command} -pthread demo.c -o demo -latomic`,
      output: run.stdout.slice(0, MAX_OUTPUT),
      failed: !run.ok,
    });
  }
  return { ...demo, runs };
}

/** Writes a two-thread program that shows the fault, where there is one, and runs it confined on this machine. */
export async function makeDemo(
  source: Source,
  configuration: Configuration,
  finding: CheckFinding,
  options: ProgramOptions,
): Promise<DemoResult | { none: string }> {
  const { compiler } = configuration;
  if (compiler.target !== 'x86-64' || process.arch !== 'x64')
    return { none: `the code is for ${compiler.target}, which this machine cannot run` };
  if (!finding.evidence || source.language !== 'c' || source.preprocessed)
    return { none: 'one is written only for wrong code in a C source file' };
  if (finding.referenceCc) return { none: 'the fault is in the front end, and needs no second thread' };
  try {
    const demo = await writeDemo(source, configuration, finding, options);
    return 'none' in demo ? demo : await tryOut(demo, source, configuration);
  } catch (error) {
    if (error instanceof BuildFailure || error instanceof Undecided) return { none: error.message };
    throw error;
  }
}
