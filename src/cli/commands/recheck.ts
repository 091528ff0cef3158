import type { Command } from 'commander';
import pLimit from 'p-limit';
import { getBug, listBugs, saveRecheck, type Bug, type Sighting } from '../../campaign/store/bugs.js';
import { withDatabase, type Db } from '../../campaign/store/database.js';
import { buildOf, exampleOf, findingsOf, type StoredFinding } from '../../campaign/store/findings.js';
import { withPool, type Pool } from '../../campaign/workers/pool.js';
import type { Configuration } from '../../compiler/compiler.js';
import { unbuilt, worstVerdict, type CheckResult } from '../../judge/result.js';
import { UserError } from '../../support/errors.js';
import { Allowed } from '../allowed.js';
import { Toolbox } from '../matrix.js';
import { COMPILER_OPTIONS, databaseOf, describe, EXIT, wholeNumber, withConfig, type Flags } from '../options.js';
import { print, printJson, printTable } from '../output.js';
import { kindText } from '../report/summary.js';
import { EXIT_FOR } from '../results.js';

type Row = Sighting & { id: number; kind: string; reason?: string };

/** A compiler that is missing, is not allowed or rejects the flags leaves one cell undecided, and the others are still checked. */
async function recheckOne(
  db: Db,
  pool: Pool,
  toolbox: Toolbox,
  allowed: Allowed,
  bug: Bug,
  stored: StoredFinding,
  cc: string,
  opt: string,
): Promise<Row> {
  let configuration: Configuration | undefined;
  let result: CheckResult;
  try {
    const referenceCc = toolbox.referenceCc ?? stored.finding.referenceCc;
    const refusal = allowed.refusal(cc, opt) ?? allowed.refusalOfReference(referenceCc);
    if (refusal) throw new UserError(refusal);
    configuration = await toolbox.configuration(cc, opt, referenceCc);
    result = await pool.check(exampleOf(stored).source, configuration, stored.options);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    result = unbuilt(error.message);
  }
  const row = {
    id: bug.id,
    bug: bug.id,
    kind: bug.kind,
    cc,
    opt,
    version: configuration?.compiler.version ?? '',
    verdict: result.verdict,
    reason: result.reason,
  };
  if (configuration) saveRecheck(db, row);
  return row;
}

async function recheck(db: Db, ids: readonly number[], flags: Flags): Promise<void> {
  const bugs = ids.length > 0 ? ids.map((id) => getBug(db, id)) : listBugs(db);
  const toolbox = new Toolbox({ ...flags, baseline: undefined });
  const allowed = new Allowed(flags);
  await Promise.all((flags.cc ?? []).map((cc) => toolbox.compiler(cc)));
  const rows = await withPool(flags.jobs, (pool) => {
    const limit = pLimit(pool.jobs);
    const checks = bugs.flatMap((bug) => {
      const [best] = findingsOf(db, bug.id);
      return (flags.cc ?? [best.stream.cc]).flatMap((cc) =>
        (flags.opt ?? [buildOf(best).opt]).map((opt) =>
          limit(() => recheckOne(db, pool, toolbox, allowed, bug, best, cc, opt)),
        ),
      );
    });
    return Promise.all(checks);
  });
  process.exitCode = rows.length === 0 ? EXIT.clean : EXIT_FOR[worstVerdict(rows.map(({ verdict }) => verdict))];
  if (flags.json)
    return printJson(
      rows.map(({ id, kind, cc, opt, version, verdict, reason }) => ({ id, kind, cc, opt, version, verdict, reason })),
    );
  if (rows.length === 0) return print('no bugs');
  const cells = rows.map(({ id, cc, opt, version, verdict, reason }) => [
    id,
    kindText(getBug(db, id)),
    `${cc} ${opt}`,
    version,
    reason ? `${verdict}: ${reason}` : verdict,
  ]);
  printTable([['id', 'kind', 'compiler', 'version', 'verdict'], ...cells]);
}

export function addRecheck(program: Command): void {
  describe(
    program.command('recheck'),
    'replay stored bugs on other compilers (default: each on its own, with its own flags)',
    [...COMPILER_OPTIONS, 'referenceCc', 'config', 'jobs', 'db', 'json'],
    ['recheck --cc clang-14 --cc clang-19 --cc clang-22', 'recheck 3 5'],
  )
    .argument('[id...]', 'default: all bugs', (text: string, earlier: number[] = []) => [
      ...earlier,
      wholeNumber(1)(text),
    ])
    .action(async (ids: number[] | undefined, given: Flags) => {
      const flags = await withConfig(given);
      await withDatabase(databaseOf(flags), 'write', (db) => recheck(db, ids ?? [], flags));
    });
}
