import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withBuilds, type ProgramOptions } from '../../check/check.js';
import { findEntries } from '../../check/entries.js';
import { Observer } from '../../check/observer.js';
import type { CheckFinding } from '../../check/result.js';
import { Values } from '../../check/values.js';
import { BuildFailure, drive } from '../../compiler/compile.js';
import { splitWords, type Configuration } from '../../compiler/compiler.js';
import type { Source } from '../../compiler/source.js';
import { Undecided } from '../../support/errors.js';
import { withScratch } from '../../support/scratch.js';
import { runTool } from '../../support/tools.js';
import { replay } from '../../tracer/player.js';
import { planDemo } from './plan.js';
import { DEMO_SECONDS, demoText } from './text.js';

export interface DemoResult {
  text: string;
  idea: string;
  /** At -O0, then as the subject. */
  runs: { command: string; output: string; failed: boolean }[];
}

/** Unlike a check, a demonstration runs the program unconfined, so it may call nothing but these. */
const HARMLESS = /^(__tsan_|__atomic_|pthread_mutex_|mtx_|mem(cpy|set|move|cmp)$|(m|c)alloc$|free$|abort$)/;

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
    if (suspect || image.imports.objects.length > 0 || !image.imports.functions.every((name) => HARMLESS.test(name)))
      return { none: 'the program uses code that it does not define' };
    const observer = new Observer(builds, entry, new Values(source.text), options.rules ?? 'c11');
    const quiet = observer.observe(() => replay({ initial: finding.evidence?.context.initial ?? [], steps: [] }));
    if ('discarded' in quiet) return { none: 'the program does not end without another thread' };
    const setting = { observer, quiet, finding };
    const plan = quiet.execution.recorder.memory.heap.blocks.length === 0 ? planDemo(setting) : undefined;
    return plan
      ? { text: demoText(source, setting, plan), idea: plan.idea }
      : { none: 'no race-free second thread is known that would show this fault' };
  });
}

/** Writes a two-thread program that shows the fault, where there is one, and runs it on this machine. */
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
  try {
    const demo = await writeDemo(source, configuration, finding, options);
    if ('none' in demo) return demo;
    const runs: DemoResult['runs'] = [];
    for (const opt of ['-O0', configuration.opt]) {
      const run = await withScratch(async (folder) => {
        await writeFile(join(folder, 'demo.c'), demo.text);
        const includes = source.folder === undefined ? [] : ['-iquote', source.folder];
        await drive(
          compiler,
          [
            ...splitWords(opt, '--opt'),
            ...includes,
            '-w',
            '-pthread',
            join(folder, 'demo.c'),
            '-o',
            join(folder, 'demo'),
            '-latomic',
          ],
          folder,
        );
        return runTool([join(folder, 'demo')], { cwd: folder, limits: { seconds: 4 * DEMO_SECONDS, megabytes: 1024 } });
      });
      if (!run.ok && run.exitCode !== 1)
        return { none: `the one that was written ${run.timedOut ? 'did not end' : 'crashed'} at ${opt}` };
      runs.push({
        command: `${compiler.command} ${opt} -pthread demo.c -o demo -latomic`,
        output: run.stdout,
        failed: !run.ok,
      });
    }
    return { ...demo, runs };
  } catch (error) {
    if (error instanceof BuildFailure || error instanceof Undecided) return { none: error.message };
    throw error;
  }
}
