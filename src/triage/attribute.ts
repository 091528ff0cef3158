import { quote } from 'shlex';
import type { Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { familyOf } from '../compiler/families/all.js';
import type { Source } from '../compiler/source.js';
import { isLinkTime } from '../compiler/subject.js';
import { flagsIn } from '../compiler/trusted-flags.js';
import { optWords } from '../compiler/words.js';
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
  evidentIdentity,
  EXPANSION,
  identityOf,
  LINK_TIME,
  NO_SINGLE_PASS,
  type BugIdentity,
  type Cause,
} from './identity.js';
import { asKnown, couldBe, joinedByCause } from './joining.js';
import { cureFlags, usableCure, type KnownFlaw } from './known.js';
import { libraryAtFault, type Library } from './library.js';
import { titleFor } from './titles.js';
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
  /** Whether a smaller program may show another cause. */
  tentative?: boolean;
}

type Blame = Pick<Fault, 'identity' | 'cure' | 'tentative'> & Pick<Cause, 'permitted'> & { outcome?: TrialResult };

/** A library's routines for each size and order are one piece of code. */
function libraryIdentity({ configuration, finding }: Trial, { name, version, routine }: Library): BugIdentity {
  const own = identityOf(configuration.compiler, finding, `${name}${version ? ` ${version}` : ''}: ${routine}`);
  const key = [
    name,
    own.target,
    own.kind,
    routine.replace(/_?\d+(_\w+)?$/, (end) => (end.endsWith('_sync') ? '_sync' : '')),
  ];
  const title = titleFor(`${name}'s ${routine}`, { ...own, signature: finding.evidence?.signature });
  return { ...own, family: name, key: key.join('|'), unsigned: undefined, title };
}

async function blame(trial: Trial, knowledge: Knowledge): Promise<Blame> {
  // The usual flags are the ones under which causes and cures tell flaws apart best.
  const usual = trial.configuration.drawn && (await trial.instead(DEFAULT_OPT));
  if (!usual || (await usual.run('')) !== 'same') return blameUnder(trial, knowledge);
  const { identity, cure, tentative } = await blameUnder(usual, knowledge);
  const outcome = cure === undefined ? undefined : await trial.run(cure);
  return outcome === 'same' ? blameUnder(trial, knowledge) : { identity, cure, tentative, outcome };
}

async function blameUnder(given: Trial, { flaws, cures = [], onlyKnown }: Knowledge): Promise<Blame> {
  // The passes of one file are the ones that can be told apart, and most faults need no others.
  const trial =
    isLinkTime(given.configuration) && (await given.run('-fno-lto')) === 'same' ? given.under('-fno-lto') : given;
  const { configuration, finding } = trial;
  const { compiler } = configuration;
  const named = trial.reference.source.ir?.passes ?? optWords(configuration.opt).passes;
  if (named) return { identity: identityOf(compiler, finding, named) };
  const library = await libraryAtFault(trial);
  const linkTime = isLinkTime(configuration);
  // A compiler that reads IR can be stopped between its passes.
  const { readsIr } = familyOf(compiler);
  const origin = readsIr && !library && !linkTime ? new ClangOrigin(trial) : undefined;
  for (const flaw of flaws.filter((one) => couldBe(one, compiler, finding, library))) {
    if (flaw.cure === undefined) continue;
    const cure = cureFlags(flaw.cure, flaw);
    const { stage, passes } = flaw.only ?? {};
    if (origin && stage && stage !== (await origin.stage())) continue;
    const outcome = await trial.run(cure);
    if (!isGone(outcome)) continue;
    const pass = (await (passes ? origin?.passAmong(passes) : flaw.cause ? undefined : origin?.pass()))?.name;
    if (readsIr && passes && !pass) continue;
    const own = library
      ? libraryIdentity(trial, library)
      : identityOf(compiler, finding, flaw.cause ?? pass ?? flaw.id);
    return { identity: { ...asKnown(own, flaw), unsigned: undefined, cure: flaw.cure }, cure, outcome };
  }
  if (library && !onlyKnown) return { identity: libraryIdentity(trial, library) };
  const canJoin = flaws.some((one) => one.cure === undefined && couldBe(one, compiler, finding));
  if (onlyKnown && (library || !canJoin)) return { identity: identityOf(compiler, finding, CAUSE_NOT_SOUGHT) };
  const found = await causeOf(trial, origin, cures);
  const cause = found.single ? found : { ...found, needs: await neededFlag(trial) };
  const isOneFlaw = cause.analyses !== undefined || cause.name === EXPANSION;
  const identity = joinedByCause(identityOf(compiler, finding, cause), flaws, compiler, finding, isOneFlaw);
  return { identity, cure: cause.cure, permitted: cause.permitted, tentative: cause.tentative };
}

/** The flags, other than a level or a processor, that the fault needs. Drawn flags are reduced with the program instead. */
async function neededFlag(trial: Trial): Promise<string | undefined> {
  const { opt, drawn } = trial.configuration;
  const flags = flagsIn(optWords(opt).kept);
  const needed: string[] = [];
  for (const flag of drawn ? [] : flags.filter(([word]) => !/^-(O|march=|mcpu=|flto)/.test(word))) {
    const others = flags
      .filter((one) => one !== flag)
      .flat()
      .map(quote)
      .join(' ');
    // The others may not work without it, as a processor does not without its ABI.
    const without = await trial.instead(others).catch((error: unknown) => {
      if (error instanceof UserError) return undefined;
      throw error;
    });
    if (without && isGone(await without.run(''))) needed.push(flag.join(' '));
  }
  return needed.length > 0 ? needed.join(' ') : undefined;
}

async function causeOf(trial: Trial, origin: ClangOrigin | undefined, cures: readonly string[]): Promise<Cause> {
  const { configuration } = trial;
  const without = (name: string): Cause => ({ name, everyTarget: false });
  if ((await trial.run('-O0')) === 'same') return without(AT_O0);
  if (isLinkTime(configuration) && familyOf(configuration.compiler).readsIr) return without(LINK_TIME);
  return (await (origin ? origin.cause() : gccCause(trial, cures))) ?? { ...without(NO_SINGLE_PASS), tentative: true };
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
      const { identity, cure, outcome, permitted, tentative }: Blame = evident
        ? { identity: joinedByCause(evident, knowledge.flaws, compiler, finding) }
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
      const own = { ...finding, curedFirst, permitted: finding.permitted ?? permitted };
      faults.push({ identity: asRegression(identity, finding), finding: own, cure, under, tentative });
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
export function withFlaws(result: CheckResult, faults: readonly Fault[], flaws: readonly KnownFlaw[]): CheckResult {
  const findings = faults.map(({ finding, identity: { title, cause, cure, upstream } }) => ({
    ...finding,
    flaw: { title, cause, cure, usableCure: cure && usableCure(cure, flaws), upstream },
  }));
  return { ...result, findings: [...findings, ...result.findings.filter(({ inherited }) => inherited)] };
}
