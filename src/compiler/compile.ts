import { readFile, writeFile } from 'node:fs/promises';
import { constants } from 'node:os';
import { join } from 'node:path';
import { UserError } from '../support/errors.js';
import { packagePath } from '../support/package-root.js';
import { withScratch } from '../support/scratch.js';
import { CANNOT_START, runTool, type ToolRun } from '../support/tools.js';
import { isHost, TARGETS } from '../targets/all.js';
import type { Compiler } from './compiler.js';
import { BuildFailure } from './failure.js';
import { familyOf } from './families/all.js';
import { precisionFlags } from './precision.js';
import { machineFlagsOf, sourceFileName, type Source } from './source.js';

const MAX_MESSAGE = 1000;

export function firstError(stderr: string): string {
  const all = stderr.split('\n').filter((line) => line.trim() !== '');
  // The driver's last word on a link says only that it failed.
  const lines = all.filter((line, i) => i === 0 || !/ld returned \d+ exit|linker command failed/.test(line));
  const first = lines.find((line) => /error|undefined reference|cannot find|unable to find/i.test(line)) ?? lines[0];
  return first?.slice(0, MAX_MESSAGE) ?? 'it printed nothing';
}

const CRASH =
  /internal compiler error.*|Assertion .* failed|fatal error: error in backend.*|LLVM ERROR.*|UNREACHABLE executed.*|PLEASE submit a bug report|frontend command failed due to signal|Segmentation fault.*/;
const OUT_OF_MEMORY = /out of memory|memory exhausted|Cannot allocate memory|bad_alloc|Killed signal|: Killed/i;
/** A part of the toolchain is absent: a program, a library, a header of the system, or the linker for this target. */
const MISSING =
  /cannot execute|unable to execute|error trying to exec|cannot find ['-]|unable to find library|unrecogni[sz]ed emulation|file in wrong format|error while loading shared/;
/** Signals that come from outside. A shell reports one as 128 and its number, and gcc's driver by its name. */
const STOPPING: readonly NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGKILL', 'SIGTERM'];
const STOPPED =
  /(Hangup|Interrupt|Terminated) signal terminated program|unable to execute command: (Hangup|Interrupt|Terminated)/;
const MISSING_HEADER = /fatal error: .*(No such file or directory|file not found)/;

export function failureOf(run: ToolRun, compiler: Compiler): BuildFailure {
  if (/No space left on device|Disk quota exceeded/.test(run.stderr)) {
    throw new UserError('the disk with the temporary folder is full; free some space or set TMPDIR');
  }
  if (run.timedOut || run.signal === 'SIGXCPU')
    return new BuildFailure('timed out', `the compiler took more than ${compiler.limits.seconds} s`);
  if (OUT_OF_MEMORY.test(run.stderr) || run.signal === 'SIGKILL')
    return new BuildFailure('out of memory', 'the compiler ran out of memory');
  const isStopping = (signal: NodeJS.Signals): boolean =>
    run.signal === signal || run.exitCode === 128 + constants.signals[signal];
  if (STOPPING.some(isStopping) || STOPPED.test(run.stderr))
    return new BuildFailure('killed', 'the compiler was killed');
  // Lines that quote the source start with a space or a line number.
  const own = run.stderr.replace(/^[ \d]* \|.*$/gm, '');
  const crash = CRASH.exec(own)?.[0];
  if (!crash && !run.signal && (run.exitCode ?? 0) < 128) {
    const missing = (run.exitCode ?? 0) >= CANNOT_START - 1 || MISSING.test(own) || MISSING_HEADER.test(own);
    return new BuildFailure(missing ? 'missing tool' : 'rejected', firstError(run.stderr));
  }
  const pass = /during \w+ pass: (\S+)/.exec(own)?.[1] ?? [...own.matchAll(/Running pass ["']([^"'<]+)/g)].at(-1)?.[1];
  const what =
    !crash || crash.startsWith('PLEASE') ? `the compiler died${run.signal ? ` of ${run.signal}` : ''}` : crash;
  return new BuildFailure('crashed', pass ? `${what} (in pass ${pass})` : what);
}

/** Runs the compiler driver in `folder`'s care. Throws `BuildFailure`. */
export async function drive(compiler: Compiler, args: readonly string[], folder: string): Promise<ToolRun> {
  const run = await runTool([...compiler.argv, ...familyOf(compiler).driverFlags, ...args], {
    limits: compiler.limits,
    scratch: folder,
    // `__TIME__` is then the same in every build.
    env: { SOURCE_DATE_EPOCH: '0' },
  });
  if (!run.ok) throw Object.assign(failureOf(run, compiler), { diagnostics: run.stderr });
  return run;
}

/** The source's copy in a temporary folder. Preprocessed text names that of an earlier run. */
const OWN_FILE = /(?:\/[^:]*|[^\s:]+)\/(program|module|part\d+)\.(cc?|ll)\b/g;

const LACKS_CPP = /cc1plus|'(bits\/c\+\+config\.h|[a-z_]+)' file not found/;

function languageOf({ ir, expanded, language }: Source): string {
  return ir ? 'ir' : expanded === undefined ? language : language === 'c' ? 'cpp-output' : 'c++-cpp-output';
}

/** A program may print `__FILE__`, which must not tell the temporary folders of two builds apart. */
function withoutFolders(compiler: Compiler, { ir, expanded }: Source, folder: string): string[] {
  // Preprocessed text still has `__builtin_FILE()`, and its first line names the folder of an earlier run.
  const own = expanded === undefined ? folder : /^# \d+ "(.*)\/[^/]*"/.exec(expanded)?.[1];
  if (ir || own === undefined || compiler.major < 10) return [];
  // Clang's driver passes this on only if it runs the preprocessor.
  return [...(familyOf(compiler).readsIr ? ['-Xclang'] : []), `-fmacro-prefix-map=${own}/=`];
}

/** Compiles `source` to the file `output` in `folder`. `flags` must include `-c` or `-S`. */
export async function compile(
  compiler: Compiler,
  source: Source,
  flags: readonly string[],
  folder: string,
  output: string,
): Promise<ToolRun> {
  const file = join(folder, sourceFileName(source));
  const expanded = source.expanded !== undefined;
  await writeFile(file, source.expanded ?? source.text, expanded ? 'latin1' : 'utf8');
  const language = source.preprocessed ? familyOf(compiler).preprocessedFlags : [];
  const includes = source.folder === undefined ? [] : ['-iquote', source.folder];
  try {
    return await drive(
      compiler,
      [
        ...(source.flags ?? []),
        ...flags,
        ...precisionFlags(compiler, source.language, flags),
        ...language,
        ...includes,
        // glibc's headers know only the ABIs that it was built for, and these take that question away.
        ...(machineFlagsOf(source).length > 0 ? ['-isystem', packagePath('native/include')] : []),
        ...withoutFolders(compiler, source, folder),
        ...(flags.some((flag) => flag.startsWith('-Werror=')) ? [] : ['-w']),
        '-pipe',
        '-x',
        languageOf(source),
        file,
        '-o',
        join(folder, output),
      ],
      folder,
    );
  } catch (error) {
    if (!(error instanceof BuildFailure)) throw error;
    error.message = error.message.replace(OWN_FILE, () => source.name);
    if (source.language === 'c++' && !isHost(compiler.target) && LACKS_CPP.test(error.message))
      error.message += `; C++ for ${compiler.target} needs its own compiler and headers (on Debian: apt-get install g++-${TARGETS[compiler.target].triple})`;
    throw error;
  }
}

/** The text that the compiler writes under `flags`, which must include `-E` or `-S`, after any dump that it prints. A character stands for each byte. */
export function emit(compiler: Compiler, source: Source, flags: readonly string[]): Promise<string> {
  return withScratch(async (folder) => {
    const { stdout } = await compile(compiler, source, [...flags, '-fno-lto'], folder, 'output');
    return (stdout && `${stdout}\n`) + (await readFile(join(folder, 'output'), 'latin1'));
  });
}
