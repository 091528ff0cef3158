// Decides which rows of the table of known flaws a finding can belong to.
import type { Compiler } from '../compiler/compiler.js';
import type { CheckFinding } from '../judge/result.js';
import { signatureKey } from '../judge/signature.js';
import { KNOWN, operationOf, type BugIdentity } from './identity.js';
import type { KnownFlaw } from './known.js';
import type { Library } from './library.js';

/** By all that takes no build to tell. */
export function couldBe(flaw: KnownFlaw, compiler: Compiler, finding: CheckFinding, library?: Library): boolean {
  const { targets, kinds, operations, signatures, routine = '' } = flaw.only ?? {};
  const signature = finding.evidence?.signature;
  return (
    !finding.permitted &&
    flaw.family === (library?.name ?? compiler.family) &&
    ((library ? library.version : compiler.major) ?? 0) < (flaw.versions?.fixedIn ?? Infinity) &&
    (targets?.includes(compiler.target) ?? true) &&
    (kinds?.includes(finding.kind) ?? true) &&
    (operations?.includes(operationOf(finding)) ?? true) &&
    (signatures?.includes(signature ? signatureKey(signature) : '') ?? true) &&
    (library?.routine ?? '').startsWith(routine)
  );
}

export function asKnown(identity: BugIdentity, { id, title, url }: KnownFlaw): BugIdentity {
  return { ...identity, key: KNOWN + id, title, upstream: url };
}

/**
 * The identity of the known flaw that has this one's cause, or else this one. A flaw that has a cure is taken only if
 * the cause `isOneFlaw`, as an analysis is. One pass may have several flaws.
 */
export function joinedByCause(
  identity: BugIdentity,
  flaws: readonly KnownFlaw[],
  compiler: Compiler,
  finding: CheckFinding,
  isOneFlaw: boolean = false,
): BugIdentity {
  const candidates = flaws.filter(({ cause, cure }) => cause === identity.cause && (cure === undefined || isOneFlaw));
  const flaw = candidates.find((one) => couldBe(one, compiler, finding));
  return flaw ? { ...asKnown(identity, flaw), unsigned: identity.unsigned ?? identity.key } : identity;
}
