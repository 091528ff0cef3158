import type { Compiler } from '../compiler/compiler.js';
import { FAMILIES } from '../compiler/families/all.js';
import type { CheckFinding } from '../judge/result.js';
import { isPlain, signatureKey } from '../judge/signature.js';
import type { FindingKind } from '../matcher/result.js';
import { titleFor, titleForAnalysis, type Symptom } from './titles.js';

/** Where a fault comes from. */
export interface Cause {
  name: string;
  /** What a title calls it, if not by that name. */
  label?: string;
  /** Where no pass is to blame: the flags of the subject without any one of which the fault is gone. */
  needs?: string;
  /** The flags that remove the fault, if any are known. */
  cure?: string;
  /** Whether it lies before the back end, and so is one flaw for all targets. */
  everyTarget: boolean;
  /** Whether it is one pass or analysis. */
  single?: boolean;
  /** Set if no switch for it cures the fault. A smaller program may then show another cause. */
  tentative?: boolean;
  /** Set for an analysis, with what it is about. Its findings are one flaw whatever their signatures. */
  analyses?: 'calls' | 'pointers';
  /** Set if the fault goes once the flags no longer permit store races. */
  permitted?: boolean;
}

/** The flaw behind a finding. The target, the kind and the operation are those of that finding. */
export interface BugIdentity {
  /** The same for all findings of one flaw. */
  key: string;
  /** The key without the signature, if it has one. Earlier releases have stored and listed the flaw under that. */
  unsigned?: string;
  title: string;
  /** The compiler or the library that has the flaw. */
  family: string;
  target: string;
  kind: FindingKind;
  cause: string;
  /** For a fault in one atomic operation: what sort of operation. One back end can get several wrong. */
  operation: string;
  cure?: string;
  /** For a known flaw: its report in the compiler's tracker. */
  upstream?: string;
}

/** The key of a flaw from a table starts with this. */
export const KNOWN = 'known|';

export const CAUSE_NOT_SOUGHT = 'not sought';
export const AT_O0 = 'also at -O0';
export const FRONT_END = 'front end';
export const EXPANSION = 'expand';
export const LINK_TIME = 'link-time optimisation';
export const NO_SINGLE_PASS = 'code generation';

const ABOUT_ONE_OPERATION: readonly FindingKind[] = ['lost-sync', 'weakened-order', 'torn-atomic'];

export function isAboutOneOperation(kind: FindingKind): boolean {
  return ABOUT_ONE_OPERATION.includes(kind);
}

/** What is known of pointers lets a pass move or drop a plain access. It is no reason to change an atomic or volatile one. */
export function mayFollowFromAliasing({ evidence }: CheckFinding): boolean {
  const { deed, victim } = evidence?.signature ?? {};
  return deed === 'miscomputed' || deed === 'swapped' || victim === undefined || isPlain(victim);
}

/** The sort of operation at fault, without its order. That an update changes nothing matters only if it is lost. */
export function operationOf({ kind, evidence, referenceCc }: CheckFinding): string {
  if (referenceCc && evidence?.operation === 'bool') return evidence.operation;
  if (!isAboutOneOperation(kind)) return '';
  const words = (evidence?.operation ?? '').split(' ');
  return words
    .filter((word, i) => i === 0 || word === 'cas' || (word === 'unchanged' && kind === 'lost-sync'))
    .join(' ');
}

/** A crash is known by its message, without what depends on the program. */
export function crashCause(message: string): string {
  return message
    .replace(/0x[\da-f]+|\bt\d+\b/g, '…')
    .replace(/'[^']*'|‘[^’]*’/g, '…')
    .slice(0, 160);
}

/** For a flaw with no pass to its name. */
export function plainTitle(bug: Pick<BugIdentity, 'family' | 'target' | 'cause'> & Symptom): string {
  const title = titleFor(`${bug.family} for ${bug.target}`, bug);
  return bug.cause === CAUSE_NOT_SOUGHT ? title : `${title} (${bug.cause})`;
}

/** Parts a key from its signature. */
const SIGNED = '#';

export const isSigned = (key: string): boolean => key.includes(SIGNED);

/** The keys under which a database keeps a flaw. One of them starts with the key that earlier releases gave it. */
export function keysFor({ key, unsigned }: BugIdentity): string[] {
  return unsigned === undefined ? [key] : [...new Set([key, unsigned + SIGNED + (key.split(SIGNED).at(1) ?? key)])];
}

/** Whether a list of keys names one of these. A listed key without a signature stands for all signatures. */
export const isListed = (keys: readonly string[], list: readonly string[]): boolean =>
  keys.some((key) => list.includes(key) || list.includes(key.split(SIGNED)[0]));

/** A program may show its flaw by another signature once it is smaller. */
export const haveOneCause = (a: BugIdentity, b: BugIdentity): boolean =>
  a.key === b.key || (a.unsigned !== undefined && a.unsigned === b.unsigned);

export function haveOneSignature(...findings: [CheckFinding, CheckFinding]): boolean {
  const [first, second] = findings.map(({ evidence }) => evidence?.signature && signatureKey(evidence.signature));
  return first !== undefined && first === second;
}

/** Findings are one flaw if both their cause and their signature are the same. */
export function identityOf(
  { family, target }: Pick<Compiler, 'family' | 'target'>,
  finding: CheckFinding,
  given: string | Cause,
): BugIdentity {
  const cause: Cause = typeof given === 'string' ? { name: given, everyTarget: false } : given;
  const { name, cure, everyTarget, single, analyses, needs } = cause;
  const own = { family, target, kind: finding.kind, cause: needs ?? name, operation: operationOf(finding), cure };
  // The other kinds of finding that a permitted store leads to are not worth rows of their own.
  const isPermitted = finding.permitted === true || cause.permitted === true;
  const signature = name === CAUSE_NOT_SOUGHT || isPermitted ? undefined : finding.evidence?.signature;
  const symptom = { ...own, kind: isPermitted ? 'introduced-store' : own.kind, signature } as const;
  const actor = `${everyTarget ? '' : `On ${target}, `}${cause.label ?? FAMILIES[family].passName(name)}`;
  const place = [family, everyTarget ? '' : target, own.cause, isPermitted ? 'permitted' : ''].join('|');
  if (analyses) return { ...own, key: place, title: titleForAnalysis(actor, symptom, analyses === 'calls') };
  const title = single ? titleFor(actor, symptom) : plainTitle(symptom);
  const unsigned = single ? place : [family, target, own.kind, name, own.operation].join('|');
  if (!signature) return { ...own, key: unsigned, title };
  // A front end is the same for all targets.
  const start = name === FRONT_END ? [family, '', name, ''].join('|') : place;
  return { ...own, key: start + SIGNED + signatureKey(signature), unsigned, title };
}

/** For a finding that no trial can say more about. */
export function evidentIdentity(compiler: Compiler, finding: CheckFinding): BugIdentity | undefined {
  if (finding.kind === 'compiler-crash') return identityOf(compiler, finding, crashCause(finding.message));
  // It is the front end that pads an atomic, and that knows its alignment.
  const deed = finding.evidence?.signature?.deed;
  const isOfFrontEnd = finding.referenceCc !== undefined || deed === 'refused' || deed === 'misaligned';
  return isOfFrontEnd ? identityOf(compiler, finding, FRONT_END) : undefined;
}

/**
 * A regression is never a flaw that the baseline has, even if the same cure removes it. So it gets a row and a title of
 * its own. Without a baseline, the identity stays as it is.
 */
export function asRegression(identity: BugIdentity, { baseline, evidence }: CheckFinding): BugIdentity {
  if (!baseline) return identity;
  const isKnown = identity.key.startsWith(KNOWN);
  const prefix = `regression|${baseline.version}|`;
  const { key, unsigned, kind, operation } = identity;
  return {
    ...identity,
    key: prefix + (isKnown ? [key, kind, operation].join('|') : key),
    unsigned: unsigned && prefix + unsigned,
    title: isKnown ? plainTitle({ ...identity, signature: evidence?.signature }) : identity.title,
    upstream: undefined,
  };
}

/** What is known of a finding without any trial. */
export function unsoughtIdentity(compiler: Compiler, finding: CheckFinding): BugIdentity {
  return asRegression(evidentIdentity(compiler, finding) ?? identityOf(compiler, finding, CAUSE_NOT_SOUGHT), finding);
}

/** How far the cause of a finding must be sought, to tell whether it has one of these keys. */
export function searchFor(keys: readonly string[]): 'none' | 'known flaws' | 'full' {
  const sought = keys.filter((key) => !key.split('|').includes(CAUSE_NOT_SOUGHT));
  return sought.length === 0 ? 'none' : sought.every((key) => key.startsWith(KNOWN)) ? 'known flaws' : 'full';
}
