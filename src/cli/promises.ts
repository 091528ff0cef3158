// No build traps when a program breaks one of the promises that an optimiser relies on. So a finding in sequential code
// that goes away without a promise may be the program's fault as well as the compiler's.
import { hasAsmWithOperands } from '../compiler/asm-marks.js';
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
  flags?: readonly string[];
  /** The text without it, where no flag does that. */
  withdrawn?(text: string): string;
  /** Set if breaking it can also take an atomic access or a fence away. */
  bearsOnAtomics?: true;
  /** Completes "but not". */
  without: string;
  /** Completes "the program may". */
  breach: string;
  /** This only saves a build. */
  applies(source: Source): boolean;
}

const PURITY = /(__attribute__\s*\(\((?:[^()]*,)?\s*|\[\[\s*gnu::)(__)?(pure|const)(__)?\b/g;
const ASSUMPTION = /\b(__builtin_|__|gnu::)?assume(__)?(?=\s*\()/;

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
    applies: ({ text }) => text.includes('restrict'),
  },
  {
    undecided: 'broken-promise',
    flags: ['-fno-lifetime-dse'],
    without: 'with -fno-lifetime-dse',
    breach: 'use an object outside its lifetime',
    applies: ({ language }) => language === 'c++',
  },
  {
    undecided: 'broken-promise',
    withdrawn: (text) => text.replace(PURITY, '$1unused'),
    bearsOnAtomics: true,
    without: 'without the attributes `pure` and `const`',
    breach: 'have such a function do more than they allow',
    applies: ({ text }) => text.search(PURITY) >= 0,
  },
  {
    undecided: 'broken-promise',
    flags: ['-Dassume(x)=assume(1)', '-D__assume__(x)=__assume__(1)', '-D__builtin_assume(x)=__builtin_assume(1)'],
    bearsOnAtomics: true,
    without: 'without its assumptions',
    breach: 'assume what is false',
    applies: ({ text }) => ASSUMPTION.test(text),
  },
  {
    undecided: 'broken-promise',
    flags: ['-D__builtin_constant_p(x)=0'],
    bearsOnAtomics: true,
    without: 'if `__builtin_constant_p` is always 0',
    breach: 'do something else where the optimiser finds a constant',
    applies: ({ text }) => /__builtin_constant_p|#\s*include\s*"/.test(text),
  },
];

const isSequential = (event: Event): boolean =>
  isAccess(event) ? !event.order : event.kind === 'alloc' || event.kind === 'free' || event.kind === 'publish';

function isSymptomAmong(isAllowed: (event: Event) => boolean, { kind, evidence }: CheckFinding): boolean {
  if (!evidence || !SYMPTOMS.includes(kind) || evidence.context.schedule !== undefined) return false;
  return parseTrace(evidence.reference).events.every(isAllowed);
}

/** Assembly that clobbers memory is a fence, but that is beside the point where no other thread acts. */
function needsNoThread(finding: CheckFinding): boolean {
  const isAlone = finding.evidence?.context.steps.length === 0;
  return isSymptomAmong((event) => isSequential(event) || (isAlone && event.kind === 'fence'), finding);
}

/** Whether each function that had a finding is now valid. The file's others may be undecided either way. */
function isCured({ functions }: CheckResult, again: CheckResult): boolean {
  if (!functions || again.verdict !== 'inconclusive') return again.verdict === 'valid';
  const isValid = (name: string): boolean =>
    again.functions?.some((one) => one.name === name && one.verdict === 'valid') ?? false;
  return functions.every(({ name, verdict }) => verdict !== 'miscompile' || isValid(name));
}

function undecidedFor(result: CheckResult, undecided: ReasonName, why: string): CheckResult {
  const reason = `the builds differ, but ${why} (${result.findings[0].message})`;
  const doubt = { verdict: 'inconclusive', undecided, reason } as const;
  const functions = result.functions?.map((one) => (one.verdict === 'miscompile' ? { ...one, ...doubt } : one));
  return { ...result, ...doubt, findings: [], functions };
}

/** The result, unless a broken promise may explain it. `recheck` checks another text, with more flags for the subject. */
export async function doubtPromises(
  result: CheckResult,
  source: Source,
  compiler: Compiler,
  recheck: (source: Source, flags: readonly string[]) => Promise<CheckResult>,
): Promise<CheckResult> {
  if (source.ir || result.findings.length === 0 || !result.findings.every(({ evidence }) => evidence)) return result;
  const isSequentialOnly = result.findings.every((finding) => isSymptomAmong(isSequential, finding));
  const atStake = PROMISES.filter(
    ({ applies, bearsOnAtomics }) => (isSequentialOnly || bearsOnAtomics) && applies(source),
  );
  for (const { undecided, flags = [], withdrawn, without, breach } of atStake) {
    if ((await refusedFlags(compiler, flags)).length > 0) continue;
    const again = await recheck(withdrawn ? { ...source, text: withdrawn(source.text) } : source, flags);
    if (isCured(result, again)) return undecidedFor(result, undecided, `not ${without}, so the program may ${breach}`);
  }
  // No flag makes a compiler distrust the constraints of such a statement.
  if (result.findings.every(needsNoThread) && hasAsmWithOperands(source.text))
    return undecidedFor(result, 'broken-promise', 'its inline assembly may change more than its constraints say');
  return result;
}
