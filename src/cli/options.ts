import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Language } from '../compiler/source.js';
import { NEWEST_GENERATOR, type GeneratorVersion } from '../generator/policy.js';
import { CAMPAIGN_CONTEXTS, DEFAULT_CONTEXTS } from '../judge/result.js';
import { RULE_SETS, type Rules } from '../matcher/result.js';
import { DEFAULT_DATABASE, DEFAULT_LIMITS } from '../support/defaults.js';
import { shippedFlaws, type KnownFlaw } from '../triage/known.js';
import type { Config } from './config.js';
import { duration } from './duration.js';

export const EXIT = { clean: 0, found: 1, usage: 2, undecided: 3 } as const;
/** What `git bisect run` takes to mean that a commit cannot be tested. */
export const EXIT_SKIP = 125;

export function wholeNumber(least: number, most: number = 2 ** 40): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least}${most < 2 ** 40 ? ` to ${most}` : ' up'}.`);
  };
}

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** The options that several commands share. */
const SHARED = {
  cc: () =>
    new Option(
      '--cc <command>',
      'a compiler, with the flags that both builds share; repeatable (default: gcc and clang)',
    ).argParser(repeated),
  opt: () => new Option('--opt <flags>', 'flags for the subject alone; repeatable (default: -O2)').argParser(repeated),
  allowedCc: () =>
    new Option('--cc <command>', 'a stored compiler command that may run, besides gcc and clang; repeatable').argParser(
      repeated,
    ),
  allowedOpt: () =>
    new Option('--opt <flags>', 'stored flags that may be used, besides harmless ones; repeatable').argParser(repeated),
  timeout: () =>
    new Option(
      '--timeout <time>',
      `time limit for one run of a compiler (default: ${DEFAULT_LIMITS.seconds}s)`,
    ).argParser(duration),
  memory: () =>
    new Option(
      '--memory <megabytes>',
      `memory limit for one run of a compiler, 0 for none (default: ${DEFAULT_LIMITS.megabytes})`,
    ).argParser(wholeNumber(0)),
  referenceCc: () =>
    new Option('--reference-cc <command>', 'another compiler for the target, whose reference counts as right'),
  baseline: () =>
    new Option(
      '--baseline <command>',
      'an earlier compiler; only what it does not share is a bug; repeatable, for several targets',
    ).argParser(repeated),
  verify: () => new Option('--verify', 'replay every derivation (default: all for a file, and a sample in a campaign)'),
  entry: () => new Option('--entry <name>', 'the function to run (default: test, else main)'),
  with: () =>
    new Option('--with <file>', 'a further source, object or archive of the program; repeatable').argParser(repeated),
  arg: () => new Option('--arg <text>', 'an argument of main; repeatable').argParser(repeated),
  passes: () => new Option('--passes <list>', "the subject is what LLVM's opt makes of the program with these passes"),
  rules: () => new Option('--rules <rules>', 'what the compiler may do (default: c11)').choices(RULE_SETS),
  contexts: () =>
    new Option(
      '--contexts <n>',
      `contexts drawn for each program (default: ${DEFAULT_CONTEXTS} for a file, ${CAMPAIGN_CONTEXTS} in a campaign)`,
    ).argParser(wholeNumber(0, 10_000)),
  lang: () => new Option('--lang <language>', 'the language (default: by file name, else c)').choices(['c', 'c++']),
  generator: () =>
    new Option('--generator <n>', `the generator's version (default: ${NEWEST_GENERATOR})`).argParser(
      wholeNumber(1, NEWEST_GENERATOR),
    ),
  from: () => new Option('--from <folder>', 'make each seed a mutant of a C, C++ or IR file in this folder'),
  jobs: () => new Option('--jobs <n>', 'checks at a time (default: one for each core)').argParser(wholeNumber(1, 4096)),
  flaws: () => new Option('--flaws <file>', 'a JSON table of further known flaws, tried before those that ship'),
  knownFlaws: () => new Option('--no-known-flaws', 'triage without the table of flaws that ships'),
  config: () => new Option('--config <file>', 'a JSON file with a compiler matrix and defaults'),
  db: () => new Option('--db <file>', `the campaign database (default: ${DEFAULT_DATABASE})`),
  json: () => new Option('--json', 'print one JSON document'),
};

export type SharedOption = keyof typeof SHARED;

export interface Flags {
  cc?: string[];
  opt?: string[];
  timeout?: number;
  memory?: number;
  referenceCc?: string;
  baseline?: string[];
  verify?: boolean;
  entry?: string;
  with?: string[];
  arg?: string[];
  passes?: string;
  rules?: Rules;
  contexts?: number;
  lang?: Language;
  generator?: GeneratorVersion;
  from?: string;
  jobs?: number;
  flaws?: string;
  knownFlaws?: boolean;
  config?: string;
  db?: string;
  json?: boolean;
}

export const COMPILER_OPTIONS = ['cc', 'opt', 'timeout', 'memory'] as const;
/** For the commands that run what a database holds. */
export const STORED_OPTIONS = [
  'allowedCc',
  'allowedOpt',
  'referenceCc',
  'baseline',
  'config',
  'timeout',
  'memory',
] as const;
export const CHECK_OPTIONS = [...COMPILER_OPTIONS, 'entry', 'rules', 'contexts', 'lang'] as const;
/** For the commands that take a test case. */
export const CASE_OPTIONS = [...CHECK_OPTIONS, 'with', 'arg', 'passes'] as const;

export function describe(
  command: Command,
  description: string,
  shared: readonly SharedOption[],
  examples: readonly string[],
): Command {
  for (const name of shared) command.addOption(SHARED[name]());
  return command
    .description(description)
    .addHelpText('after', `\nExamples:\n${examples.map((example) => `  cmm-fuzz ${example}`).join('\n')}`);
}

/** The command line wins over the file. Its schema is slow to load, so that happens only when there is one. */
export async function withConfig<F extends Flags>(flags: F): Promise<F & Config> {
  const config = flags.config === undefined ? {} : (await import('./config.js')).readConfig(flags.config);
  return { ...config, ...flags };
}

export async function knownFlaws({ flaws, knownFlaws: isWanted = true }: Flags): Promise<KnownFlaw[]> {
  const shipped = isWanted ? shippedFlaws() : [];
  return flaws === undefined ? shipped : (await import('./flaws.js')).withUserFlaws(flaws, shipped);
}

export function databaseOf(flags: Flags): string {
  return flags.db ?? DEFAULT_DATABASE;
}

/** Every command takes `--out` and `--output` alike. It declares one, and this finds the other among the arguments. */
export function withOutputAlias(args: readonly string[], program: Command): string[] {
  let command = program;
  for (const word of args) command = command.commands.find((one) => one.name() === word) ?? command;
  const own = command.options.find(({ long }) => long === '--out' || long === '--output')?.long;
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  return args.map((word, i) => (own && i < end ? word.replace(/^--out(put)?(?==|$)/, own) : word));
}
