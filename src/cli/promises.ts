// No build traps when a program breaks one of the promises that an optimiser relies on. So a finding in sequential code
// that goes away without a promise may be the program's fault as well as the compiler's.
import type { Compiler } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { SYMPTOMS } from '../judge/doubts.js';
import type { CheckFinding, CheckResult } from '../judge/result.js';
import { refusedFlags } from '../reading/acceptance.js';
import { isAccess, type Event } from '../trace/events.js';
import { parseTrace } from '../trace/parse.js';
import type { ReasonName } from '../trace/reasons.js';

interface ProgramsPromise {
  undecided: ReasonName;
  /** The flags that keep the compiler from relying on it. */
  flags: readonly string[];
  /** Completes "but not". */
  without: string;
  /** Completes "the program may". */
  breach: string;
  applies(source: Source): boolean;
}

const PROMISES: readonly ProgramsPromise[] = [
  {
    undecided: 'aliasing',
    flags: ['-fno-strict-aliasing'],
    without: 'with -fno-strict-aliasing',
    breach: 'access an object through the wrong type',
    applies: () => true,
  },
  {
    undecided: 'broken-promise',
    flags: ['-Drestrict=', '-D__restrict=', '-D__restrict__='],
    without: 'without `restrict`',
    breach: 'reach one object through two such pointers',
    // This only saves a build.
    applies: ({ text }) => text.includes('restrict'),
  },
  {
    undecided: 'broken-promise',
    flags: ['-fno-lifetime-dse'],
    without: 'with -fno-lifetime-dse',
    breach: 'use an object outside its lifetime',
    applies: ({ language }) => language === 'c++',
  },
];

const isSequential = (event: Event): boolean =>
  isAccess(event) ? !event.order : event.kind === 'alloc' || event.kind === 'free' || event.kind === 'publish';

function isSequentialSymptom({ kind, evidence }: CheckFinding): boolean {
  if (!evidence || !SYMPTOMS.includes(kind) || evidence.context.schedule !== undefined) return false;
  return parseTrace(evidence.reference).events.every(isSequential);
}

/** The result, unless a broken promise may explain it. `recheck` gives the subject more flags. */
export async function doubtPromises(
  result: CheckResult,
  source: Source,
  compiler: Compiler,
  recheck: (flags: readonly string[]) => Promise<CheckResult>,
): Promise<CheckResult> {
  if (source.ir || result.findings.length === 0 || !result.findings.every(isSequentialSymptom)) return result;
  for (const { undecided, flags, without, breach } of PROMISES.filter(({ applies }) => applies(source))) {
    if ((await refusedFlags(compiler, flags)).length > 0 || (await recheck(flags)).verdict !== 'valid') continue;
    const reason = `the builds differ, but not ${without}, so the program may ${breach} (${result.findings[0].message})`;
    const doubt = { verdict: 'inconclusive', undecided, reason } as const;
    const functions = result.functions?.map((one) => (one.verdict === 'miscompile' ? { ...one, ...doubt } : one));
    return { ...result, ...doubt, findings: [], functions };
  }
  return result;
}
