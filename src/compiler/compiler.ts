import { DEFAULT_LIMITS } from '../support/defaults.js';
import { UserError } from '../support/errors.js';
import { withScratch } from '../support/scratch.js';
import { findProgram, newestProgram, runTool, type Limits } from '../support/tools.js';
import { TARGETS } from '../targets/all.js';
import type { Features, Probe, TargetName } from '../targets/target.js';
import { firstError } from './compile.js';
import { FAMILIES, familyOf } from './families/all.js';
import type { FamilyName } from './families/family.js';
import { INSTALL_COMMAND, toolchainFor } from './install/all.js';
import { vetPasses } from './ir/passes.js';
import { linksLibatomic } from './link.js';

import { mayContract } from './precision.js';
import { completed } from './sysroot.js';
import { commandWords, optWords } from './words.js';

/** A compiler with the flags that both builds share. Plain data, so that it can be sent to a worker. */
export interface Compiler {
  /** As the user wrote it. */
  command: string;
  argv: string[];
  family: FamilyName;
  /** The first line of `--version`. */
  version: string;
  major: number;
  target: TargetName;
  limits: Limits;
  /** As in `Features`, for the flags that both builds share. */
  vectorBytes?: number;
  /** Set if it is given this linker, for want of one of its own. */
  linker?: 'lld';
  lacksLibgcc?: true;
  /** The cross gcc whose libraries it is given, for want of its own. Whole programs are linked by that. */
  lender?: string;
}

/** A compiler and the flags for the subject alone. */
export interface Configuration {
  compiler: Compiler;
  opt: string;
  /** Set if `opt` was drawn. Each finding then has its flags, and they are reduced with its program. */
  drawn?: true;
  features: Features;
  /** Whether the compiler links a static libatomic. If not, the tracer serves the subject's calls of it. */
  libatomic: boolean;
  /** Whether the flags let the compiler introduce stores that race. */
  storeRaces: boolean;
  /** Whether they let it fuse or rearrange floating-point operations. */
  contracts: boolean;
  /** Another compiler for the target, to build a second reference. If it is `trusted`, a difference is a finding. */
  second?: { compiler: Compiler; trusted: boolean };
  /** An earlier compiler for the target. A finding that it shares is inherited, and any other is a regression. */
  baseline?: Compiler;
}

export async function probe(argv: readonly string[], limits: Limits, what: string): Promise<Probe> {
  // Clang refuses a standard of the other language.
  const language = argv.findLast((word) => /^--?std=/.test(word))?.includes('++') ? 'c++' : 'c';
  const run = await withScratch((scratch) =>
    runTool([...argv, '-v', '-dM', '-E', '-x', language, '/dev/null'], { limits, scratch }),
  );
  const macros = new Map([...run.stdout.matchAll(/^#define (\w+) ?(.*)$/gm)].map(([, name, value]) => [name, value]));
  if (run.timedOut) throw new UserError(`${what} did not answer in ${limits.seconds} s`);
  const complaint = run.stderr.split('\n').filter((line) => !/^(Configured with| )/.test(line));
  if (!run.ok) throw new UserError(`${what} does not work: ${firstError(complaint.join('\n'))}`);
  return { macros, driver: run.stderr.replace(/^Configured with.*$/m, '') };
}

export async function findCompiler(command: string, limits: Limits = DEFAULT_LIMITS): Promise<Compiler> {
  const argv = commandWords(command).kept;
  if (argv.length === 0) throw new UserError('--cc needs a compiler');
  if (!findProgram(argv[0])) {
    const packages = Object.values(TARGETS).find(
      ({ triple, packages }) => argv[0].startsWith(`${triple}-`) && packages.includes(`gcc-${triple}`),
    )?.packages;
    const advice = toolchainFor(argv[0])
      ? ` (\`${INSTALL_COMMAND} ${argv[0]}\` fetches it)`
      : packages && ` (on Debian: apt-get install ${packages.join(' ')})`;
    throw new UserError(`compiler not found: ${argv[0]}${advice ?? ''}`);
  }
  const [found, version] = await Promise.all([
    probe(argv, limits, `\`${command}\``),
    runTool([...argv, '--version'], { limits }),
  ]);
  const { macros } = found;
  if (!macros.has('__GNUC__')) throw new UserError(`\`${command}\` is neither gcc nor clang`);
  const target = Object.values(TARGETS).find((candidate) => candidate.recognises(macros));
  if (!target)
    throw new UserError(
      `\`${command}\` builds for an unsupported target; supported are ${Object.keys(TARGETS).join(', ')}`,
    );
  const family = macros.has('__clang__') ? 'clang' : 'gcc';
  const major = Number(macros.get(FAMILIES[family].versionMacro));
  const { vectorBytes } = target.features(found);
  return completed({
    command,
    argv,
    family,
    version: version.stdout.split('\n')[0],
    major,
    target: target.name,
    limits,
    vectorBytes,
  });
}

/** gcc's list of what the flags in `argv` have switched on. */
export async function optimizerList(
  { limits }: Compiler,
  argv: readonly string[],
  topic: string = 'optimizers',
): Promise<string> {
  // With split debug information, the question would leave a file in the user's folder.
  const question = ['-gno-split-dwarf', '-Q', `--help=${topic}`];
  return (await withScratch((scratch) => runTool([...argv, ...question], { limits, scratch }))).stdout;
}

async function allowsStoreRaces(compiler: Compiler, argv: readonly string[]): Promise<boolean> {
  const topic = familyOf(compiler).storeRacesTopic?.(compiler.major);
  if (!topic) return false;
  const list = await optimizerList(compiler, argv, topic);
  return /allow-store-data-races\s+(\[enabled\]|1)/.test(list);
}

export async function configure(compiler: Compiler, opt: string): Promise<Configuration> {
  const [own, libatomic] = await Promise.all([effectsOf(compiler, opt), linksLibatomic(compiler)]);
  return { compiler, libatomic, ...own };
}

/** The same compilers under other flags. */
export async function reconfigure(configuration: Configuration, opt: string): Promise<Configuration> {
  return opt === configuration.opt
    ? configuration
    : { ...configuration, ...(await effectsOf(configuration.compiler, opt)) };
}

async function effectsOf(
  compiler: Compiler,
  opt: string,
): Promise<Pick<Configuration, 'opt' | 'features' | 'storeRaces' | 'contracts'>> {
  const { kept, passes } = optWords(opt);
  if (passes !== undefined) await vetPasses(compiler, passes);
  const argv = [...compiler.argv, ...kept];
  const unusable = argv.find((word) => /^-(fsanitize=|fprofile-(generate|arcs|instr-generate)|-coverage$)/.test(word));
  if (unusable) throw new UserError(`${unusable} is not supported: the subject must be plain machine code`);
  const [found, storeRaces] = await Promise.all([
    probe(argv, compiler.limits, `\`${compiler.command} ${opt}\``),
    allowsStoreRaces(compiler, argv),
  ]);
  const target = TARGETS[compiler.target];
  if (!target.recognises(found.macros))
    throw new UserError(`--opt "${opt}" changes the target; put such flags in --cc`);
  const features = target.features(found);
  return { opt, features, storeRaces, contracts: mayContract(argv, found.macros, features) };
}

export function withReference(configuration: Configuration, compiler: Compiler | undefined): Configuration {
  const { command, target } = configuration.compiler;
  if (compiler && compiler.target !== target)
    throw new UserError(`--reference-cc builds for ${compiler.target}, but \`${command}\` for ${target}`);
  return compiler ? { ...configuration, second: { compiler, trusted: true } } : configuration;
}

/** Of several baselines it takes one for the same target, and of the same family if there is one. */
export function withBaseline(configuration: Configuration, baselines: readonly Compiler[]): Configuration {
  if (baselines.length === 0) return configuration;
  const { command, target, family } = configuration.compiler;
  const fitting = baselines.filter((one) => one.target === target);
  if (fitting.length === 0)
    throw new UserError(`--baseline builds for ${baselines[0].target}, but \`${command}\` for ${target}`);
  return { ...configuration, baseline: fitting.find((one) => one.family === family) ?? fitting[0] };
}

/** The same compilers under other limits. */
export function withLimits(configuration: Configuration, limits: Limits): Configuration {
  const { compiler, second, baseline } = configuration;
  return {
    ...configuration,
    compiler: { ...compiler, limits },
    second: second && { ...second, compiler: { ...second.compiler, limits } },
    baseline: baseline && { ...baseline, limits },
  };
}

/** The commands of the gcc and the clang on `PATH`. Debian may have clang only under a numbered name. */
export function compilersOnPath(): string[] {
  return [findProgram('gcc') && 'gcc', newestClang()].filter((name) => typeof name === 'string');
}

export function defaultCompilers(): string[] {
  const commands = compilersOnPath();
  if (commands.length === 0)
    throw new UserError('found neither gcc nor clang on PATH; install one, or name it with --cc');
  return commands;
}

export function newestClang(): string | undefined {
  return findProgram('clang') ? 'clang' : newestProgram('clang');
}

/** Such as `clang 22, x86-64, -O2`. */
export function configurationLabel({ compiler, opt }: Configuration): string {
  return `${compiler.family} ${compiler.major}, ${compiler.target}, ${opt}`;
}
