import type { Command } from 'commander';
import { quote } from 'shlex';
import { loweredTo } from '../../campaign/focus.js';
import { withDatabase } from '../../campaign/store/database.js';
import { type BuildReach, reachByBuild } from '../../campaign/store/reach.js';
import { Pool, withPool } from '../../campaign/workers/pool.js';
import type { Configuration } from '../../compiler/compiler.js';
import { isHarmless } from '../../compiler/trusted-flags.js';
import { flagSetOf } from '../../generator/flags/label.js';
import { OTHER_OPERATIONS, WIDTHS } from '../../judge/reach.js';
import type { Counts } from '../../support/counts.js';
import { DEFAULT_OPT } from '../../support/defaults.js';
import { UserError } from '../../support/errors.js';
import { wrap } from '../../support/wrap.js';
import { Allowed } from '../allowed.js';
import { type Covered, OPERATION_ROWS, byCompiler, compilerLabel, coveredBy } from '../coverage.js';
import { Toolbox } from '../matrix.js';
import { type Flags, databaseOf, describe, repeated } from '../options.js';
import { oneLine, print, printJson, printTable, say } from '../output.js';

/** So many sets of flags of one compiler are asked for their instructions. */
const MOST_ASKED = 4;

/** Empty if the compiler is not here as it was, or may not run. */
async function offeredBy(builds: readonly BuildReach[], flags: Flags, pool: Pool): Promise<string[]> {
  const toolbox = new Toolbox(flags, 'own');
  const allowed = new Allowed(flags);
  const configurations: Configuration[] = [];
  for (const { cc, version, opt } of builds.filter(({ opt }) => !flagSetOf(opt)).slice(0, MOST_ASKED)) {
    if (!isHarmless(cc, opt) && allowed.refusal(cc, opt)) continue;
    try {
      const configuration = await toolbox.configuration(cc, opt || DEFAULT_OPT);
      if (configuration.compiler.version === version) configurations.push(configuration);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  return [...(await loweredTo({ pool, configurations, language: 'c' })).keys()];
}

const listLines = (head: string, items: readonly string[]): string =>
  wrap(`${head}: ${items.join(', ') || 'none'}`, '    ')
    .join('\n')
    .slice(2);

const counted = (counts: Counts, names: readonly string[] = Object.keys(counts)): string[] =>
  names.filter((name) => counts[name]).map((name) => `${name} ${counts[name]}`);

/** Operations that differ only in their width share an entry. */
function operationHoles({ holes: { operations } }: Covered): string[] {
  const sized = OPERATION_ROWS.flatMap(({ label, names }) => {
    const widths = WIDTHS.filter((_, i) => operations.includes(names[i]));
    return widths.length > 0 ? `${label} (${widths.join(' ')})` : [];
  });
  return [...sized, ...OTHER_OPERATIONS.filter((name) => operations.includes(name))];
}

function printCovered(label: string, covered: Covered, isAsked: boolean): void {
  const { checks, holes, operations, instructions, passes } = covered;
  print(`${oneLine(label)}: ${checks} checks\n\nNever reached:`);
  print(listLines('operations, with their widths in bytes', operationHoles(covered)));
  print(
    listLines('instructions', isAsked ? holes.instructions : ['not known, since this compiler could not be asked']),
  );
  print(
    listLines(
      'passes that ran, and changed no function that synchronises in the few programs that were watched',
      holes.passes,
    ),
  );
  print('\nChecks that ran and compared each operation, by its width in bytes:');
  printTable([
    ['', ...WIDTHS],
    ...OPERATION_ROWS.map(({ label: own, names }) => [`  ${own}`, ...names.map((name) => operations[name] ?? '-')]),
  ]);
  print(listLines('others', counted(operations, OTHER_OPERATIONS)));
  print(listLines('instructions', counted(instructions)));
  print(`${listLines('passes, in a sample of the checks', counted(passes))}\n`);
}

async function coverage(flags: Flags): Promise<void> {
  const all = await withDatabase(databaseOf(flags), 'read', reachByBuild);
  const builds = all.filter(({ cc, opt }) => (flags.cc?.includes(cc) ?? true) && (flags.opt?.includes(opt) ?? true));
  if (builds.length === 0 && all.length > 0) {
    const known = [...new Set(all.map(({ cc, opt }) => `--cc ${quote(cc)} --opt ${quote(opt)}`))];
    throw new UserError(`${databaseOf(flags)} has no such checks; it has ${known.join(', ')}`);
  }
  if (builds.length === 0) say(`cmm-fuzz: ${databaseOf(flags)} has no checks whose coverage was counted`);
  const compilers = await withPool(flags.jobs, (pool) =>
    Promise.all(byCompiler(builds).map(async (own) => ({ own, offered: await offeredBy(own, flags, pool) }))),
  );
  if (!flags.json) {
    for (const { own, offered } of compilers)
      printCovered(compilerLabel(own), coveredBy(own, offered), offered.length > 0);
    return;
  }
  printJson({
    ...coveredBy(
      builds,
      compilers.flatMap(({ offered }) => offered),
    ),
    compilers: compilers.map(({ own, offered }) => ({
      cc: own[0].cc,
      version: own[0].version,
      opts: own.map(({ opt }) => opt),
      ...coveredBy(own, offered),
    })),
  });
}

export function addCoverage(program: Command): void {
  describe(
    program.command('coverage'),
    'show which operations, instructions and passes the stored checks have reached, and which not',
    ['timeout', 'memory', 'jobs', 'db', 'json'],
    ['coverage', 'coverage --cc clang --opt -O2 --json'],
  )
    .option('--cc <command>', 'only the checks of this compiler; repeatable', repeated)
    .option('--opt <flags>', 'only the checks under these flags; repeatable', repeated)
    .action(coverage);
}
