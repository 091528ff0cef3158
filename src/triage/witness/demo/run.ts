import { writeFile } from 'node:fs/promises';
import { constants } from 'node:os';
import { join } from 'node:path';
import { quote } from 'shlex';
import { drive } from '../../../compiler/compile.js';
import { findCompiler, type Compiler, type Configuration } from '../../../compiler/compiler.js';
import { BuildFailure } from '../../../compiler/failure.js';
import { familyOf } from '../../../compiler/families/all.js';
import { commandsFor, compilersLike, meaningFlags } from '../../../compiler/others.js';
import type { Language, Source } from '../../../compiler/source.js';
import { commandWords, optWords } from '../../../compiler/words.js';
import { cacheFolder } from '../../../support/cache.js';
import { confinement, type Confined } from '../../../support/confine.js';
import { UserError } from '../../../support/errors.js';
import { withScratch } from '../../../support/scratch.js';
import { findProgram, runTool, type Limits, type ToolRun } from '../../../support/tools.js';
import { isHost, TARGETS } from '../../../targets/all.js';
import { unwitnessed, type Demo, type DemoRun, type DemoText, type Unwitnessed } from '../witness.js';
import { STRESS_SECONDS } from './stress-text.js';
const LIMITS: Limits = { seconds: 3 * STRESS_SECONDS, megabytes: 1024 };
/** How long a stress demo runs in the builds that should pass. */
const SHORT = '0.3';
const MAX_OUTPUT = 2000;
/** The exit status after a report of ThreadSanitizer. */
const RACE = 66;
const SANITIZERS = ['-fsanitize=thread,undefined', '-fno-sanitize=vptr', '-fsanitize-undefined-trap-on-error'];

const UNSTOPPABLE = 'it holds a lock of its own during an atomic access, so a thread cannot be stopped there';

export const demoFileName = (language: Language): string => (language === 'c' ? 'demo.c' : 'demo.cc');
/** Demos are confined only on x86-64. */
const runsNatively = ({ target }: Compiler): boolean => isHost(target) && process.arch === 'x64';

/** A compiler's message names the demo in its temporary folder. */
const withoutFolder = (message: string): string => message.replace(/\S*\/(?=demo\.c)/, '');

interface Invocation {
  tool: Compiler;
  args: string[];
}

/** The QEMU that `install-compilers` has unpacked knows more instructions than the machine's own. */
function qemuPath(qemu: string): string | undefined {
  return findProgram(join(cacheFolder(), 'compilers', 'qemu', 'usr', 'bin', qemu)) ?? findProgram(qemu);
}

/** The command that runs a program for the compiler's target, or none. */
async function emulatorFor(compiler: Compiler): Promise<string[]> {
  const { qemu, qemuCpu } = TARGETS[compiler.target];
  if (runsNatively(compiler)) return [];
  // An older QEMU may lack that model.
  const models = qemuCpu && (await runTool([qemuPath(qemu) as string, '-cpu', 'help'])).stdout.split(/\s+/);
  return qemuCpu && models?.includes(qemuCpu) ? [qemu, '-cpu', qemuCpu] : [qemu];
}

/** A cross gcc for the target, if the compiler has no libraries of its own to link a demo with. */
function linkerFor({ lender, lacksLibgcc, target }: Compiler): string | undefined {
  return lender ?? (lacksLibgcc ? commandsFor('gcc', TARGETS[target].triple).at(0) : undefined);
}

/** Builds and runs one demo in several ways. */
class DemoBuilds {
  constructor(
    private readonly demo: DemoText,
    private readonly source: Source,
    private readonly libatomic: boolean,
  ) {}

  /** Throws `BuildFailure`. */
  private run(
    compiler: Compiler,
    flags: readonly string[],
    start: (program: string) => Promise<ToolRun>,
  ): Promise<ToolRun> {
    const { language, folder: own } = this.source;
    return withScratch(async (folder) => {
      const file = join(folder, demoFileName(language));
      const program = join(folder, 'demo');
      await writeFile(file, this.demo.text);
      const includes = own === undefined ? [] : ['-iquote', own];
      const steps = this.steps(compiler, [...flags, ...includes, '-w'], file, join(folder, 'demo.o'));
      for (const [i, { tool, args }] of steps.entries())
        await drive(tool, [...args, ...(i === steps.length - 1 ? ['-o', program] : [])], folder);
      return start(program);
    });
  }

  /** A compiler that has no C library of its own makes only the `object`. */
  private steps(compiler: Compiler, flags: readonly string[], file: string, object: string): Invocation[] {
    const args = [...(this.source.flags ?? []), ...flags, '-pthread', file];
    const linker = linkerFor(compiler);
    if (!linker) return [{ tool: compiler, args: [...args, ...this.libraries] }];
    return [
      { tool: compiler, args: [...args, '-fno-lto', '-c', '-o', object] },
      {
        tool: { ...compiler, command: linker, argv: [linker], family: 'gcc' },
        args: ['-static', '-pthread', object, ...this.libraries],
      },
    ];
  }

  private get libraries(): string[] {
    return [...(this.libatomic ? ['-latomic'] : []), ...(this.source.language === 'c' ? [] : ['-lstdc++'])];
  }

  private argumentsFor(short: boolean): string[] {
    return short && this.demo.style === 'stress' ? [SHORT] : [];
  }

  /** It is linked statically, so that it needs no file. A status of -1 means that it was killed. */
  async as(compiler: Compiler, opt: string, confined: Confined, short: boolean): Promise<DemoRun> {
    const flags = optWords(opt).kept;
    const args = this.argumentsFor(short);
    const qemu = await emulatorFor(compiler);
    const { stdout, exitCode = -1 } = await this.run(compiler, [...flags, '-static'], (program) =>
      confined(
        [...qemu.map((word, i) => (i === 0 ? (qemuPath(word) as string) : word)), program, ...args],
        LIMITS,
        qemu.length > 0 ? [program] : undefined,
      ),
    );
    const shown = [...flags, ...(qemu.length > 0 ? ['-static'] : [])];
    const build = this.steps(compiler, shown, demoFileName(this.source.language), 'demo.o');
    // What the compiler has borrowed on this machine is left out, since a maintainer's toolchain has its own.
    const command = [
      ...build.map(({ tool, args }) => [...commandWords(tool.command).kept, ...args]),
      [...qemu, './a.out', ...args],
    ]
      .map((words) => words.map(quote).join(' '))
      .join(' && ');
    return { command, output: stdout.slice(0, MAX_OUTPUT).trimEnd(), status: exitCode };
  }

  /** A build for this machine, whatever the target: its values may differ, but not its races. */
  async sanitized(like: Compiler): Promise<'clean' | 'flawed' | { notRun: string }> {
    const confined = await confinement('reading');
    if (!confined) return { notRun: 'this machine cannot confine it (that needs Landlock)' };
    let notRun = 'this machine has no gcc or clang of its own';
    for (const name of ['/usr/bin/cc', 'gcc', ...commandsFor('clang', undefined).slice(0, 2)].filter(findProgram)) {
      try {
        const flags = [
          '-O0',
          ...meaningFlags(like),
          ...SANITIZERS,
          ...(this.demo.isMisaligned ? ['-fno-sanitize=alignment'] : []),
        ];
        const { exitCode, stderr, stdout } = await this.run(await findCompiler(name, like.limits), flags, (program) =>
          confined([program, ...this.argumentsFor(true)], LIMITS, []),
        );
        if (exitCode === 0 || (exitCode === 1 && stdout !== '')) return 'clean';
        if ((exitCode === RACE && stderr.includes('WARNING')) || exitCode === 128 + constants.signals.SIGILL)
          return 'flawed';
        notRun = `its runtime ended with status ${exitCode}`;
      } catch (error) {
        if (!(error instanceof BuildFailure || error instanceof UserError)) throw error;
        notRun = withoutFolder(error.message);
      }
    }
    return { notRun };
  }
}

/** The builds that should pass: `-O0`, and for a fault that is there too, another compiler's. */
async function* soundCompilers({ compiler, second }: Configuration): AsyncGenerator<Compiler> {
  yield compiler;
  if (second) yield second.compiler;
  yield* compilersLike(compiler, familyOf(compiler).other);
}

/**
 * A demo counts once it has failed as the subject, has passed in a sound build without a race, and has passed with the
 * `cure` of its flaw. It runs confined.
 */
export async function tryDemo(
  demo: DemoText,
  source: Source,
  configuration: Configuration,
  cure: string | undefined,
): Promise<Demo | Unwitnessed> {
  const { compiler, opt, libatomic } = configuration;
  const { qemu } = TARGETS[compiler.target];
  if (!runsNatively(compiler) && !qemuPath(qemu))
    return unwitnessed(`its demo was not run: that needs ${qemu} (on Debian: apt-get install qemu-user)`, demo);
  const confined = await confinement(runsNatively(compiler) ? 'sealed' : 'reading');
  if (!confined)
    return unwitnessed(
      `its demo was not run: this machine cannot confine it (that needs seccomp${runsNatively(compiler) ? '' : ' and Landlock'})`,
      demo,
    );
  const builds = new DemoBuilds(demo, source, libatomic);
  try {
    const failing = await builds.as(compiler, opt, confined, false);
    // For an instruction that it lacks, QEMU dies of the signal or, if its confinement forbids that, gives up.
    const breaksOff = ({ status, output }: DemoRun): boolean => status !== 0 && (status !== 1 || output === '');
    if (breaksOff(failing) && !runsNatively(compiler) && breaksOff(await builds.as(compiler, '-O0', confined, true)))
      return unwitnessed(`this ${qemu} does not run its demo even at -O0, and may lack an extension`, demo);
    if (failing.status !== 1 || failing.output === '')
      return unwitnessed(
        `the demo that was written ${failing.status === 0 ? 'passes' : 'does not end well'} as the subject`,
      );
    if (cure && (await builds.as(compiler, `${opt} ${cure}`, confined, true)).status !== 0)
      return unwitnessed('the demo that was written fails for another reason');
    let tries = 0;
    for await (const sound of soundCompilers(configuration)) {
      const passing = await builds.as(sound, '-O0', confined, true);
      if (passing.status !== 0 && ++tries === 3) break;
      if (passing.status !== 0) continue;
      const races = demo.style === 'interruption' ? { notRun: UNSTOPPABLE } : await builds.sanitized(compiler);
      if (races === 'flawed') return unwitnessed('the demo that was written has a race or undefined behaviour');
      return { ...demo, kind: 'demo', passing, failing, unsanitized: races === 'clean' ? undefined : races.notRun };
    }
    return unwitnessed('the demo that was written passes in no build');
  } catch (error) {
    if (!(error instanceof BuildFailure)) throw error;
    return error.why === 'missing tool'
      ? unwitnessed(`its demo was not run: to be confined it must link statically, and ${error.message}`, demo)
      : unwitnessed(`the demo that was written does not build: ${withoutFolder(error.message)}`);
  }
}
