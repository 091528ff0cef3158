import type { Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { familyOf } from '../compiler/families/all.js';
import type { Source } from '../compiler/source.js';
import { isLinkTime } from '../compiler/subject.js';
import { checkProgram, referenceOf, type ProgramOptions, type Reference } from '../judge/check.js';
import type { CheckFinding, CheckResult } from '../judge/result.js';
import { DEFAULT_OPT } from '../support/defaults.js';
import { UserError } from '../support/errors.js';
import { ClangOrigin } from './clang-cause.js';
import { gccCause } from './gcc-cause.js';
import {
  asRegression,
  AT_O0,
  CAUSE_NOT_SOUGHT,
  KNOWN,
  evidentIdentity,
  identityOf,
  LINK_TIME,
  NO_SINGLE_PASS,
  operationOf,
  titleFor,
  type BugIdentity,
} from './identity.js';
import { cureFlags, type KnownFlaw } from './known.js';
import { libraryAtFault, type Library } from './library.js';
import { isGone, Trial, withFlags, withSecondTry, type TrialResult } from './trial.js';

/** How many times a program is checked again, each time with more cures. */
const MAX_ROUNDS = 4;

/** What earlier findings have taught. */
export interface Knowledge {
  flaws: readonly KnownFlaw[];
  /** The cures of stored bugs, the commonest first. They only choose among the switches that the compiler lists. */
  cures?: readonly string[];
  /** Whether to stop once no known flaw fits. */
  onlyKnown?: boolean;
}

/** One fault of a program. Its flags name files of this machine, so they are never stored. */
export interface Fault {
  identity: BugIdentity;
  finding: CheckFinding;
  /** The flags that cure it, and those that had to cure others before it showed. */
  cure?: string;
  under?: string;
}

type Blame = Pick<Fault, 'identity' | 'cure'> & { outcome?: TrialResult };

function couldBe(
  flaw: KnownFlaw,
  { configuration: { compiler }, finding }: Trial,
  library: Library | undefined,
): boolean {
  const { targets, kinds, operations, routine = '' } = flaw.only ?? {};
  return (
    flaw.family === (library?.name ?? compiler.family) &&
    ((library ? library.version : compiler.major) ?? 0) < (flaw.versions?.fixedIn ?? Infinity) &&
    (targets?.includes(compiler.target) ?? true) &&
    (kinds?.includes(finding.kind) ?? true) &&
    (operations?.includes(operationOf(finding)) ?? true) &&
    (library?.routine ?? '').startsWith(routine)
  );
}

/** A library's routines for each size and order are one piece of code. */
function libraryIdentity({ configuration, finding }: Trial, { name, version, routine }: Library): BugIdentity {
  const own = identityOf(configuration.compiler, finding, `${name}${version ? ` ${version}` : ''}: ${routine}`);
  const key = [
    name,
    own.target,
    own.kind,
    routine.replace(/_?\d+(_\w+)?$/, (end) => (end.endsWith('_sync') ? '_sync' : '')),
  ];
  return { ...own, family: name, key: key.join('|'), title: titleFor(`${name}'s ${routine}`, own) };
}

async function blame(trial: Trial, knowledge: Knowledge): Promise<Blame> {
  // The usual flags are the ones under which causes and cures tell flaws apart best.
  const usual = trial.configuration.drawn && (await trial.instead(DEFAULT_OPT));
  if (!usual || (await usual.run('')) !== 'same') return blameUnder(trial, knowledge);
  const { identity, cure } = await blameUnder(usual, knowledge);
  const outcome = cure === undefined ? undefined : await trial.run(cure);
  return outcome === 'same' ? blameUnder(trial, knowledge) : { identity, cure, outcome };
}

async function blameUnder(given: Trial, { flaws, cures = [], onlyKnown }: Knowledge): Promise<Blame> {
  // The passes of one file are the ones that can be told apart, and most faults need no others.
  const trial =
    isLinkTime(given.configuration) && (await given.run('-fno-lto')) === 'same' ? given.under('-fno-lto') : given;
  const { configuration, finding } = trial;
  const { compiler } = configuration;
  const named = trial.reference.source.ir?.passes;
  if (named) return { identity: identityOf(compiler, finding, named) };
  const library = await libraryAtFault(trial);
  const linkTime = isLinkTime(configuration);
  // A compiler that reads IR can be stopped between its passes.
  const { readsIr } = familyOf(compiler);
  const origin = readsIr && !library && !linkTime ? new ClangOrigin(trial) : undefined;
  for (const flaw of finding.permitted ? [] : flaws.filter((one) => couldBe(one, trial, library))) {
    const { stage, passes } = flaw.only ?? {};
    if (origin && stage && stage !== (await origin.stage())) continue;
    const outcome = await trial.run(cureFlags(flaw));
    if (!isGone(outcome)) continue;
    const pass = (await (passes ? origin?.passAmong(passes) : flaw.cause ? undefined : origin?.pass()))?.name;
    if (readsIr && passes && !pass) continue;
    const own = library
      ? libraryIdentity(trial, library)
      : identityOf(compiler, finding, flaw.cause ?? pass ?? flaw.id);
    const identity = { ...own, key: KNOWN + flaw.id, title: flaw.title, cure: flaw.cure, upstream: flaw.url };
    return { identity, cure: cureFlags(flaw), outcome };
  }
  if (onlyKnown) return { identity: identityOf(compiler, finding, CAUSE_NOT_SOUGHT) };
  if (library) return { identity: libraryIdentity(trial, library) };
  if ((await trial.run('-O0')) === 'same') return { identity: identityOf(compiler, finding, AT_O0) };
  if (linkTime && readsIr) return { identity: identityOf(compiler, finding, LINK_TIME) };
  const cause = await (origin ? origin.cause() : gccCause(trial, cures));
  return { identity: identityOf(compiler, finding, cause ?? NO_SINGLE_PASS), cure: cause?.cure };
}

/**
 * Gives each finding its flaw. The program is then checked again with their cures, so that one fault cannot hide
 * another. The given findings come first, in their order. Throws `MachineFault`.
 */
export async function faultsOf(
  source: Source,
  configuration: Configuration,
  given: readonly CheckFinding[],
  options: ProgramOptions,
  knowledge: Knowledge,
): Promise<Fault[]> {
  const { compiler } = configuration;
  const faults: Fault[] = [];
  let findings = given;
  let under = undefined as string | undefined;
  let reference: Reference | undefined;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const cured = withFlags(configuration, under);
    const curedFirst = under && [...new Set(faults.flatMap(({ identity }) => identity.cure ?? []))].join(' ');
    const cures = new Set<string>();
    let isClean = false;
    for (const finding of findings) {
      const isAt = ({ finding: other }: Fault): boolean =>
        other.location === finding.location && other.evidence?.entry === finding.evidence?.entry;
      if (round > 0 && faults.some(isAt)) continue;
      const evident = evidentIdentity(compiler, finding);
      const { identity, cure, outcome }: Blame = evident
        ? { identity: evident }
        : await blame(
            new Trial(
              (reference ??= await withSecondTry(() => referenceOf(source, compiler, options))),
              cured,
              finding,
              options,
            ),
            knowledge,
          ).catch((error: unknown) => {
            if (error instanceof BuildFailure) return { identity: identityOf(compiler, finding, NO_SINGLE_PASS) };
            throw error;
          });
      // A crash under flags that nobody gave is no fault of this configuration.
      if (round > 0 && (evident || faults.some((fault) => fault.identity.key === identity.key))) continue;
      faults.push({ identity: asRegression(identity, finding), finding: { ...finding, curedFirst }, cure, under });
      if (cure) cures.add(cure);
      isClean = outcome === 'valid' && options.generated === true;
    }
    // The baseline has not been asked about what shows only under a cure.
    if (cures.size === 0 || isClean || configuration.baseline) break;
    under = [...(under ? [under] : []), ...cures].join(' ');
    ({ findings } = await checkProgram(
      source,
      withFlags({ ...configuration, second: undefined }, under),
      options,
    ).catch((error: unknown) => {
      if (error instanceof UserError) return { findings: [] };
      throw error;
    }));
  }
  return faults;
}

/** The result with a finding for each fault, which names its flaw. Inherited findings come last, and have none. */
export function withFlaws(result: CheckResult, faults: readonly Fault[]): CheckResult {
  const findings = faults.map(({ finding, identity: { title, cause, cure, upstream } }) => ({
    ...finding,
    flaw: { title, cause, cure, upstream },
  }));
  return { ...result, findings: [...findings, ...result.findings.filter(({ inherited }) => inherited)] };
}
