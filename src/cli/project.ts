// `check --project`: the sources of a compilation database, each with its own compiler and flags.
import { dirname, relative, resolve, sep } from 'node:path';
import { z } from 'zod';
import { sharesNothing } from '../judge/merge.js';
import { worstVerdict } from '../judge/result.js';
import { buildOf, type ProjectBuild } from '../reading/compile-command.js';
import { readSource } from '../reading/sources.js';
import { UserError } from '../support/errors.js';
import { findProgram } from '../support/tools.js';
import { checkFiles, outcomeJson, outcomeText, ownVerdict, type CheckFlags, type Outcome } from './checking.js';
import type { Input } from './input.js';
import { readJson } from './json-file.js';
import { Toolbox, matrixOf } from './matrix.js';
import { EXIT } from './options.js';
import { print, printJson, printTable, say } from './output.js';
import { EXIT_FOR } from './results.js';

const MOST_BYTES = 2 ** 28;
const DATABASE = z.array(
  z
    .object({
      directory: z.string(),
      file: z.string(),
      arguments: z.array(z.string()).optional(),
      command: z.string().optional(),
    })
    .refine((entry) => entry.arguments ?? entry.command, 'an entry needs `arguments` or `command`'),
);
const C_OR_CPP = /\.(c|cc|cpp|cxx|c\+\+|C)$/;

const shown = (file: string): string => (file.startsWith(process.cwd() + sep) ? relative(process.cwd(), file) : file);

/** A source that is built several times, as for a static and a shared library, counts with its first command. */
function buildsIn(database: string, paths: readonly string[]): ProjectBuild[] {
  const builds = new Map<string, ProjectBuild>();
  for (const entry of readJson(database, DATABASE, MOST_BYTES)) {
    const build = buildOf(entry, dirname(resolve(database)));
    if (C_OR_CPP.test(build.file) && !builds.has(build.file)) builds.set(build.file, build);
  }
  const all = [...builds.values()];
  if (all.length === 0) throw new UserError(`${database}: it has no C or C++ source`);
  const named = paths.flatMap((path) => {
    const own = all.filter(({ file }) => `${file}${sep}`.startsWith(`${resolve(path)}${sep}`));
    const found = own.length > 0 ? own : all.filter(({ file }) => file.endsWith(`${sep}${path}`));
    if (found.length === 0) throw new UserError(`${path}: ${database} has no such source`);
    return found;
  });
  return paths.length > 0 ? [...new Set(named)] : all;
}

function inputOf(build: ProjectBuild, flags: CheckFlags, toolbox: Toolbox): Input {
  const { file, program, cc, language, shared, opt, refused } = build;
  if (!flags.cc && cc === undefined)
    throw new UserError(`a project may not ask for \`${program}\`; if you trust it, give it with --cc`);
  if (!flags.cc && cc && findProgram(cc.split(' ')[0]) !== program && program.includes('/'))
    toolbox.sayOnce(`taking the \`${cc.split(' ')[0]}\` on PATH for ${program}; --cc names another`);
  for (const flag of refused) toolbox.sayOnce(`leaving out ${flag}; if you trust that, give it with --cc or --opt`);
  const source = readSource(file, flags.lang ?? language);
  return { source: { ...source, name: shown(file), flags: shared }, cc, opt, ignoresHeaders: true };
}

const isSkipped = ({ result }: Outcome): boolean => sharesNothing(result);

function printOverview(outcomes: readonly Outcome[]): void {
  const checked = outcomes.filter((outcome) => !isSkipped(outcome));
  const count = (some: readonly Outcome[]): number[] =>
    ['valid', 'miscompile', 'inconclusive'].map(
      (wanted) =>
        some.flatMap(({ result }) => result.functions ?? []).filter(({ verdict }) => verdict === wanted).length,
    );
  const isMatrix = new Set(checked.map(({ file }) => file)).size < checked.length;
  printTable([
    ['file', 'verdict', 'functions: valid', 'miscompile', 'inconclusive'],
    ...checked.map((one) => [
      isMatrix ? one.where : one.file,
      one.error ? 'not built' : one.result.verdict,
      ...count([one]),
    ]),
    ['in all', '', ...count(checked)],
  ]);
  const skipped = outcomes.length - checked.length;
  if (skipped > 0) print(`Left out, for want of atomics, locks and volatile: ${skipped} of ${outcomes.length}.`);
}

/** Returns the exit status. A source that does not build is undecided, unless none does. */
export async function checkProject(database: string, paths: readonly string[], flags: CheckFlags): Promise<number> {
  for (const option of ['with', 'arg', 'entry'] as const)
    if (flags[option] !== undefined) throw new UserError(`--${option} is for one program, and not for --project`);
  const builds = buildsIn(database, paths);
  const toolbox = new Toolbox(flags);
  if (flags.cc) await toolbox.all(matrixOf(flags));
  const pending = builds.map((build) => ({
    file: shown(build.file),
    read: () => Promise.resolve().then(() => inputOf(build, flags, toolbox)),
  }));
  let done = 0;
  const outcomes = await checkFiles(pending, flags, toolbox, (own) => {
    const verdicts = own.map((one) =>
      one.error ? one.result.reason : isSkipped(one) ? 'left out' : one.result.verdict,
    );
    say(`[${++done}/${builds.length}] ${own[0].file}: ${[...new Set(verdicts)].join(', ')}`);
  });

  const checked = outcomes.filter((outcome) => !isSkipped(outcome));
  if (flags.json) printJson(checked.map(outcomeJson));
  else {
    for (const outcome of checked) if (!outcome.error) print(outcomeText(outcome, false));
    printOverview(outcomes);
  }
  if (outcomes.every(({ error }) => error)) return EXIT.usage;
  if (checked.length === 0) say('cmm-fuzz: nothing was checked: no source has atomics, locks or volatile');
  return checked.length === 0 ? EXIT.undecided : EXIT_FOR[worstVerdict(checked.map(ownVerdict))];
}
