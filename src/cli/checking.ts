// Checks the files of one `check` command.
import pLimit from 'p-limit';
import { quote } from 'shlex';
import { adoptOldBugs } from '../campaign/adopt.js';
import { saveFaults } from '../campaign/save.js';
import { curesByCount } from '../campaign/store/bugs.js';
import { openDatabase, type Db } from '../campaign/store/database.js';
import { Triage } from '../campaign/triage.js';
import { withPool, type Pool } from '../campaign/workers/pool.js';
import { configurationLabel } from '../compiler/compiler.js';
import { unbuilt, type CheckResult, type Verdict } from '../judge/result.js';
import { MachineFault, UserError } from '../support/errors.js';
import { withFlaws } from '../triage/attribute.js';
import { ownFindings } from '../triage/baseline.js';
import type { KnownFlaw } from '../triage/known.js';
import { type Input } from './input.js';
import { Toolbox } from './matrix.js';
import { databaseOf, knownFlaws, type Flags } from './options.js';
import { paint, say } from './output.js';
import { planChecks, sayRefused, type Planned } from './plan.js';
import { doubtPromises } from './promises.js';
import { resultJson, resultText } from './results.js';

export interface CheckFlags extends Flags {
  explain?: boolean;
  save?: boolean;
  forBisect?: boolean;
  project?: string;
}

export interface Outcome {
  file: string;
  planned?: Planned;
  result: CheckResult;
  where: string;
  /** Bad input, which does not keep the other files from being checked. */
  error?: boolean;
  bugs?: number[];
}

/** Undefined if the header expects nothing. */
export function isExpected({ planned, result }: Outcome): boolean | undefined {
  const { expect, kind } = planned?.header ?? {};
  return (
    expect &&
    expect === result.verdict &&
    (kind === undefined || result.findings.some((finding) => finding.kind === kind))
  );
}

function badInput(file: string, error: unknown, planned?: Planned): Outcome {
  if (!(error instanceof UserError)) throw error;
  return { file, planned, result: unbuilt(error.message), where: file, error: true };
}

/** A source may not build under the flags of a further check. */
function unlessRefused(error: unknown): CheckResult {
  if (!(error instanceof UserError)) throw error;
  return unbuilt(error.message);
}

async function runCheck(
  planned: Planned,
  toolbox: Toolbox,
  pool: Pool,
  flags: CheckFlags,
  flaws: readonly KnownFlaw[],
  db: Db | undefined,
): Promise<Outcome> {
  const { source, cc, opt, referenceCc } = planned;
  const options = {
    ...planned.options,
    ...(flags.project !== undefined && { everyFunction: true, onlySynchronising: true }),
  };
  sayRefused(planned, toolbox);
  try {
    const configuration = await toolbox.configuration(cc, opt, referenceCc);
    const first = await pool.check(
      source,
      source.ir || options.onlySynchronising ? configuration : await toolbox.withSecondOpinion(configuration),
      {
        ...options,
        explain: flags.explain,
      },
    );
    const checked = await doubtPromises(first, source, configuration.compiler, async (other, more) =>
      pool
        .check(other, await toolbox.configuration(cc, [opt, ...more.map(quote)].join(' ')), options)
        .catch(unlessRefused),
    );
    const where = `${source.name}, ${configurationLabel(configuration)}`;
    const outcome = { file: source.name, planned, result: checked, where };
    if (flags.forBisect && !db) return outcome;
    const triage = new Triage(pool, configuration, options, { flaws, cures: db && curesByCount(db) });
    const faults = await triage.faults(source, ownFindings(checked)).catch((error: unknown) => {
      if (!(error instanceof MachineFault)) throw error;
      say(`cmm-fuzz: ${source.name}: the flaw is not known${db ? ', and nothing is saved' : ''}: ${error.message}`);
    });
    if (!faults) return outcome;
    if (db && faults.length > 0) await adoptOldBugs(db, pool, [configuration], flaws);
    const bugs = db && (await saveFaults(db, triage, source, configuration, options, faults));
    return { ...outcome, result: withFlaws(checked, faults, flaws), bugs };
  } catch (error) {
    return badInput(source.name, error, planned);
  }
}

export function outcomeText(outcome: Outcome, suite: boolean): string {
  const { result, where, planned, bugs = [] } = outcome;
  const expected = isExpected(outcome);
  const text = suite && expected ? `as expected, ${result.verdict}: ${where}` : resultText(result, where);
  const surprise =
    expected === false
      ? [
          paint.bad(
            `  unexpected: the header says ${[planned?.header.expect, planned?.header.kind].filter(Boolean).join(', ')}`,
          ),
        ]
      : [];
  return [text, ...surprise, ...bugs.map((id) => `  saved as bug ${id}`)].join('\n');
}

/** A file that is yet to be read. */
export interface Pending {
  file: string;
  read(): Promise<Input>;
}

/** `show` gets the outcomes of each file, in order, as soon as they are there. */
export async function checkFiles(
  files: readonly Pending[],
  flags: CheckFlags,
  toolbox: Toolbox,
  show: (outcomes: readonly Outcome[]) => void,
): Promise<Outcome[]> {
  const flaws = await knownFlaws(flags);
  const db = flags.save ? openDatabase(databaseOf(flags), 'create') : undefined;
  return withPool(flags.jobs, async (pool) => {
    const reading = pLimit(pool.jobs);
    const checking = pLimit(pool.jobs);
    const ofFile = async ({ file, read }: Pending): Promise<Outcome[]> => {
      try {
        const all = await planChecks(await read(), flags, toolbox);
        return await Promise.all(
          all.map((planned) => checking(() => runCheck(planned, toolbox, pool, flags, flaws, db))),
        );
      } catch (error) {
        return [badInput(file, error)];
      }
    };
    const outcomes: Outcome[] = [];
    for (const pending of files.map((file) => reading(() => ofFile(file)))) {
      const own = await pending;
      show(own);
      outcomes.push(...own);
    }
    return outcomes;
  }).finally(() => db?.close());
}

export function outcomeJson(outcome: Outcome): object {
  const { file, planned, result, bugs } = outcome;
  return {
    ...resultJson(result),
    file,
    cc: planned?.cc,
    opt: planned?.opt,
    expected: planned?.header.expect,
    asExpected: isExpected(outcome),
    bugs,
  };
}

/** A finding that is inherited from the baseline is no news. */
export function ownVerdict({ result }: Outcome): Verdict {
  return result.findings.length > 0 && ownFindings(result).length === 0 ? 'valid' : result.verdict;
}
