import type { Command } from 'commander';
import { existsSync } from 'node:fs';
import type { TestCase } from '../../campaign/job.js';
import { buildText, getBug, saveRecheck, saveRegression } from '../../campaign/store/bugs.js';
import { withDatabase, type Db } from '../../campaign/store/database.js';
import { buildOf, exampleOf, findingsOf } from '../../campaign/store/findings.js';
import { withPool, type Pool } from '../../campaign/workers/pool.js';
import { UserError } from '../../support/errors.js';
import { Allowed } from '../allowed.js';
import { Bisection, type Boundary, type Tried } from '../bisection.js';
import { readInput } from '../input.js';
import { Toolbox } from '../matrix.js';
import { CASE_OPTIONS, databaseOf, describe, EXIT, type Flags } from '../options.js';
import { print, printJson, say } from '../output.js';
import { planChecks } from '../plan.js';

type BisectFlags = Flags & { cc: string[] };

const WORDS = { good: 'passes', bad: 'fails', undecided: 'cannot be tested' };

const sayTried = ({ cc, fate, reason }: Tried): void => say(`${cc} ${WORDS[fate]}${reason ? `: ${reason}` : ''}`);

async function bisectBug(db: Db, id: number, flags: BisectFlags, pool: Pool): Promise<Boundary> {
  getBug(db, id); // throws if there is none
  const [best] = findingsOf(db, id);
  const { source, finding } = exampleOf(best);
  const opt = flags.opt?.[0] ?? buildOf(best).opt;
  const referenceCc = flags.referenceCc ?? finding.referenceCc;
  const allowed = new Allowed(flags);
  const refusal = allowed.refusal(flags.cc[0], opt) ?? allowed.refusalOfReference(referenceCc);
  if (refusal) throw new UserError(refusal);
  const toolbox = new Toolbox({ ...flags, referenceCc });
  const own: TestCase = { source, options: best.options };
  const boundary = await new Bisection(pool, toolbox, own, opt, sayTried).among(flags.cc, finding);
  const { lastGood, firstBad, tried } = boundary;
  for (const { cc, version, fate } of tried)
    if (fate !== 'undecided')
      saveRecheck(db, { bug: id, cc, version, opt, verdict: fate === 'bad' ? 'miscompile' : 'valid' });
  if (lastGood && firstBad)
    saveRegression(db, id, buildText(lastGood.cc, lastGood.version), buildText(firstBad.cc, firstBad.version));
  return boundary;
}

async function bisectFile(file: string, flags: BisectFlags, pool: Pool): Promise<Boundary> {
  const toolbox = new Toolbox(flags);
  const input = await readInput(file, { ...flags, cc: flags.cc.slice(-1) }, toolbox);
  // Only the compilers are the command line's. The flags and the entry may still be those of the file's header.
  const [planned] = await planChecks({ ...input, cc: flags.cc.at(-1) }, { ...flags, cc: undefined }, toolbox);
  return new Bisection(pool, toolbox, planned, planned.opt, sayTried).among(flags.cc);
}

function boundaryText({ lastGood, firstBad, between }: Boundary): string {
  const doubt =
    between.length > 0 ? ` It may be older: ${between.map(({ cc }) => cc).join(', ')} cannot be tested.` : '';
  if (!firstBad) return lastGood ? 'No compiler that can be tested fails.' : 'None of the compilers can be tested.';
  if (!lastGood) return `${firstBad.cc} fails already, and no older compiler is known to pass.`;
  return `The first bad compiler is ${firstBad.cc}, and the last good one is ${lastGood.cc}.${doubt}`;
}

async function bisect(what: string, flags: Flags): Promise<void> {
  const { cc = [], opt = [] } = flags;
  if (cc.length < 2) throw new UserError('bisect needs at least two compilers, each with --cc, from oldest to newest');
  if (opt.length > 1) throw new UserError('bisect takes one --opt');
  const isBug = /^\d+$/.test(what) && !existsSync(what);
  const boundary = await withPool(1, (pool) =>
    isBug
      ? withDatabase(databaseOf(flags), 'write', (db) => bisectBug(db, Number(what), { ...flags, cc }, pool))
      : bisectFile(what, { ...flags, cc }, pool),
  );
  const { lastGood, firstBad, between, tried } = boundary;
  if (flags.json) printJson({ lastGood: lastGood?.cc ?? null, firstBad: firstBad?.cc ?? null, tried });
  else print(boundaryText(boundary));
  process.exitCode = firstBad ? EXIT.found : lastGood && between.length === 0 ? EXIT.clean : EXIT.undecided;
}

export function addBisect(program: Command): void {
  describe(
    program.command('bisect'),
    'name the first of several compilers that has a bug; give them with --cc, from oldest to newest',
    [...CASE_OPTIONS, 'referenceCc', 'db', 'json'],
    ['bisect 3 --cc clang-19 --cc clang-20 --cc clang-21 --cc clang-22', 'bisect bug.c --cc gcc-13 --cc gcc-16'],
  )
    .argument('<id|file>', 'a number from `cmm-fuzz list`, or a test case')
    .action(bisect);
}
