import { atomicStatement, barrier, fenceStatement, retryStatement } from './atomics.js';
import * as control from './control.js';
import { integerExpression } from './expressions.js';
import { copyAcross, testedUpdate } from './idioms.js';
import * as operators from './operators.js';
import { pickBy, SIZES, type Policy } from './policy.js';
import * as protocols from './protocols.js';
import * as provocations from './provocations.js';
import { chance, nested, type Scope } from './scope.js';
import type { Statement } from './tree.js';
import { twinBranches, twinCalls } from './twins.js';

type Kind = keyof Policy['statements'];

interface Maker {
  /** An empty list means that the program lacks what this needs. */
  make(scope: Scope, block: control.Fill): Statement[];
  nests?: boolean;
  /** It may stand under `restrict`. */
  plain?: boolean;
}

const MAKERS: Record<Kind, Maker> = {
  assign: { make: (scope) => [control.assignment(scope)], plain: true },
  copy: { make: control.copy },
  volatile: { make: control.volatileAccess },
  point: { make: control.repoint },
  branch: {
    make: (scope, block) => [control.branch(scope, block, chance(scope, 'elseBranch') ? block : undefined)],
    nests: true,
    plain: true,
  },
  switch: {
    make: (scope, block) => [
      {
        kind: 'switch',
        value: integerExpression(scope, 0),
        cases: [0, 1, 2].map(() => block(nested(scope, { times: scope.times / 3 }))),
      },
    ],
    nests: true,
  },
  loop: { make: (scope, block) => [control.loop(scope, block)], nests: true, plain: true },
  return: { make: control.earlyReturn, plain: true },
  call: { make: (scope) => control.call(scope) },
  atomic: { make: (scope) => atomicStatement(scope) },
  retry: { make: retryStatement },
  fence: { make: (scope) => fenceStatement(scope) },
  critical: { make: (scope, block) => control.critical(scope, block), nests: true },
  publish: { make: (scope, block) => control.heapUse(scope, 'publish', block), nests: true },
  consume: { make: (scope, block) => control.heapUse(scope, 'consume', block), nests: true },
  loopStoreMotion: { make: provocations.loopStoreMotion, nests: true, plain: true },
  ifConversion: { make: provocations.ifConversion, plain: true },
  vectorStores: { make: provocations.vectorStores, nests: true, plain: true },
  storeMerging: { make: provocations.storeMerging, plain: true },
  acrossSynchronisation: { make: provocations.acrossSynchronisation },
  loadSpeculation: { make: provocations.loadSpeculation },
  hoisting: { make: provocations.hoisting, plain: true },
  modRef: { make: provocations.modRef, nests: true },
  seqlock: { make: protocols.seqlock, nests: true },
  referenceCount: { make: protocols.referenceCount, nests: true },
  messagePassing: { make: protocols.messagePassing, nests: true },
  operator: { make: operators.operator },
  realOperand: { make: operators.realOperand },
  extremum: { make: operators.extremum },
  advance: { make: operators.advance },
  constantLoad: { make: operators.constantLoad },
  once: { make: control.once },
  barrier: { make: barrier },
  lanes: { make: control.lanes },
  lend: { make: protocols.lend, nests: true },
  condition: { make: protocols.condition, nests: true },
  wait: { make: protocols.wait },
  twinBranches: { make: twinBranches },
  twinCalls: { make: twinCalls },
  testedUpdate: { make: testedUpdate },
  copyAcross: { make: copyAcross },
  volatileMembers: { make: control.volatileMembers },
  ringBuffer: { make: protocols.ringBuffer, nests: true },
};

/** One drawn statement, or the few that make up one shape. */
export function statement(scope: Scope): Statement[] {
  const mayNest = scope.depth < SIZES.depth && scope.times < 30;
  const kinds = (Object.keys(MAKERS) as Kind[]).filter(
    (kind) => (mayNest || !MAKERS[kind].nests) && (!scope.sealed || MAKERS[kind].plain),
  );
  for (;;) {
    const made = MAKERS[pickBy(scope.random, scope.policy.statements, kinds)].make(scope, (inside) =>
      block(inside === scope ? nested(scope) : inside),
    );
    scope.frame.statements += made.length;
    if (made.length > 0) return made;
  }
}

export function block(scope: Scope): Statement[] {
  return Array.from({ length: scope.random.between(1, scope.depth > 1 ? 1 : 2) }, () => statement(scope)).flat();
}
