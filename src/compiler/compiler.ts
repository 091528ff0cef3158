import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { split } from 'shlex';
import { messageOf, UserError } from '../support/errors.js';
import { withScratch } from '../support/scratch.js';
import { DEFAULT_LIMITS, findProgram, runTool, type Limits } from '../support/tools.js';
import { TARGETS } from '../targets/index.js';
import type { Features, Probe, TargetName } from '../targets/target.js';

/** A compiler with the flags that both builds share. Plain data, so that it can be sent to a worker. */
export interface Compiler {
  /** As the user wrote it. */
  command: string;
  argv: string[];
  family: 'gcc' | 'clang';
  /** The first line of `--version`. */
  version: string;
  major: number;
  target: TargetName;
  limits: Limits;
}

/** A compiler and the flags for the subject alone. */
export interface Configuration {
  compiler: Compiler;
  opt: string;
  features: Features;
}

export function splitWords(text: string, option: string): string[] {
  try {
    return split(text);
  } catch (error) {
    throw new UserError(`${option} ${JSON.stringify(text)}: ${messageOf(error)}`);
  }
}

export function firstError(stderr: string): string {
  const lines = stderr.split('\n').filter((line) => line.trim() !== '');
  return lines.find((line) => /error|undefined reference|cannot find/i.test(line)) ?? lines[0] ?? 'it printed nothing';
}

async function probe(argv: readonly string[], limits: Limits, what: string): Promise<Probe> {
  const run = await withScratch((scratch) =>
    runTool([...argv, '-v', '-dM', '-E', '-x', 'c', '/dev/null'], { limits, scratch }),
  );
  const macros = new Map([...run.stdout.matchAll(/^#define (\w+) ?(.*)$/gm)].map(([, name, value]) => [name, value]));
  if (run.timedOut) throw new UserError(`${what} did not answer in ${limits.seconds} s`);
  const complaint = run.stderr.split('\n').filter((line) => !/^(Configured with| )/.test(line));
  if (!run.ok) throw new UserError(`${what} does not work: ${firstError(complaint.join('\n'))}`);
  return { macros, driver: run.stderr.replace(/^Configured with.*$/m, '') };
}

export async function findCompiler(command: string, limits: Limits = DEFAULT_LIMITS): Promise<Compiler> {
  const argv = splitWords(command, '--cc');
  if (argv.length === 0) throw new UserError('--cc needs a compiler');
  if (!findProgram(argv[0])) {
    const packages = Object.values(TARGETS).find(({ triple }) => argv[0].startsWith(`${triple}-`))?.packages;
    throw new UserError(
      `compiler not found: ${argv[0]}${packages ? ` (on Debian: apt-get install ${packages.join(' ')})` : ''}`,
    );
  }
  const [{ macros }, version] = await Promise.all([
    probe(argv, limits, `\`${command}\``),
    runTool([...argv, '--version'], { limits }),
  ]);
  if (!macros.has('__GNUC__')) throw new UserError(`\`${command}\` is neither gcc nor clang`);
  const target = Object.values(TARGETS).find((candidate) => candidate.recognises(macros));
  if (!target)
    throw new UserError(
      `\`${command}\` builds for an unsupported target; supported are ${Object.keys(TARGETS).join(', ')}`,
    );
  const family = macros.has('__clang__') ? 'clang' : 'gcc';
  const major = Number(macros.get(family === 'clang' ? '__clang_major__' : '__GNUC__'));
  return { command, argv, family, version: version.stdout.split('\n')[0], major, target: target.name, limits };
}

export async function configure(compiler: Compiler, opt: string): Promise<Configuration> {
  const argv = [...compiler.argv, ...splitWords(opt, '--opt')];
  const unusable = argv.find((word) =>
    /^-(flto|fsanitize=|fprofile-(generate|arcs|instr-generate)|-coverage$|emit-llvm$)/.test(word),
  );
  if (unusable) throw new UserError(`${unusable} is not supported: the subject must be plain machine code`);
  const found = await probe(argv, compiler.limits, `\`${compiler.command} ${opt}\``);
  const target = TARGETS[compiler.target];
  if (!target.recognises(found.macros))
    throw new UserError(`--opt "${opt}" changes the target; put such flags in --cc`);
  return { compiler, opt, features: target.features(found) };
}

/** The commands of the gcc and the clang on `PATH`. Debian may have clang only under a numbered name. */
export function defaultCompilers(): string[] {
  const commands = [findProgram('gcc') && 'gcc', newestClang()].filter((name) => typeof name === 'string');
  if (commands.length === 0)
    throw new UserError('found neither gcc nor clang on PATH; install one, or name it with --cc');
  return commands;
}

export function newestClang(): string | undefined {
  return ['clang', ...Array.from({ length: 30 }, (_, i) => `clang-${40 - i}`)].find(findProgram);
}

/** Tells one build of a compiler from another with the same version: a hash of its driver and of the compiler proper. */
export async function binaryHash(compiler: Compiler): Promise<string> {
  const ask = async (option: string): Promise<string> =>
    (await runTool([...compiler.argv, option], { limits: compiler.limits })).stdout.trim();
  const proper = await ask(compiler.family === 'gcc' ? '-print-prog-name=cc1' : '-print-prog-name=clang');
  const files = [compiler.argv[0], proper].map(findProgram).filter((file) => file !== undefined);
  const paths = new Set(await Promise.all(files.map((file) => realpath(file))));
  if (compiler.family === 'clang' && findProgram('ldd')) {
    // A shared build of clang keeps its optimiser in libraries.
    const libraries = (await runTool(['ldd', [...paths].at(-1) as string])).stdout;
    for (const [, path] of libraries.matchAll(/lib(?:LLVM|clang)\S* => (\/\S+)/g)) paths.add(path);
  }
  const hash = createHash('sha256');
  for (const path of paths) await pipeline(createReadStream(path, { highWaterMark: 1 << 20 }), hash, { end: false });
  return hash.digest('hex').slice(0, 16);
}

/** Such as `clang 22, x86-64, -O2`. */
export function configurationLabel({ compiler, opt }: Configuration): string {
  return `${compiler.family} ${compiler.major}, ${compiler.target}, ${opt}`;
}
