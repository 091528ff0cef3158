// Code that differs only in the order or the atomicity of one access, for the passes that merge and hoist.
import { atomicStatement, failureOrder, fenceStatement, LEGAL_ORDERS, takesOrders } from './atomics.js';
import { assignment, branch, call, callable } from './control.js';
import { chance, type Helper, type Scope } from './scope.js';
import type { Statement } from './tree.js';
import { nodesIn, rewrite, type Node } from './walk.js';

/** The statements that differ from this one in a single respect. */
function variantsOf(scope: Scope, node: Node): Statement[] {
  if (node.kind === 'fence' && (node.spelling === 'explicit' || node.spelling === 'builtin')) {
    const orders = LEGAL_ORDERS.update.filter((order) => order !== node.order);
    return [{ ...node, spelling: 'signal' }, ...orders.map((order) => ({ ...node, order }))];
  }
  if (node.kind !== 'atomic' || !takesOrders(node.spelling)) return [];
  const { operation, spelling } = node;
  const { name } = operation;
  const orders = LEGAL_ORDERS[name === 'load' || name === 'store' ? name : 'update'].filter(
    (order) => order !== node.order,
  );
  if (name === 'compare') {
    const failure = failureOrder(scope, node.order);
    return [
      { ...node, operation: { ...operation, weak: !operation.weak } },
      ...(failure === operation.failure ? [] : [{ ...node, operation: { ...operation, failure } }]),
      ...orders.map((order) => ({ ...node, order, operation: { ...operation, failure: failureOrder(scope, order) } })),
    ];
  }
  const mayBePlain = spelling !== 'explicit' && (name === 'load' || name === 'store');
  return [
    ...orders.map((order) => ({ ...node, order })),
    ...(mayBePlain ? [{ ...node, spelling: 'plain' } as const] : []),
  ];
}

/** A copy with one operation changed, if there is one that can be. */
function twinOf<Part extends object>(scope: Scope, part: Part): Part | undefined {
  const choices = nodesIn(part)
    .map((node) => ({ node, variants: variantsOf(scope, node) }))
    .filter(({ variants }) => variants.length > 0);
  if (choices.length === 0) return undefined;
  const { node, variants } = scope.random.pick(choices);
  const variant = scope.random.pick(variants);
  return rewrite(part, (current, original) => (original === node ? variant : current));
}

export function twinBranches(scope: Scope): Statement[] {
  const around = (): Statement[] => (chance(scope, 'sharedTwinCode') ? [assignment(scope)] : []);
  const middle = chance(scope, 'twinFences') ? fenceStatement : atomicStatement;
  const one = [...around(), ...middle(scope), ...around()];
  const other = twinOf(scope, one);
  return other
    ? [
        branch(
          scope,
          () => one,
          () => other,
        ),
      ]
    : [];
}

/** The helper and its twin, or the helper alone if it has no operation to change. */
export function withTwin(scope: Scope, helper: Helper): Helper[] {
  const body = twinOf(scope, helper.routine.body);
  const name = `${helper.routine.name}b`;
  return body
    ? [
        { ...helper, routine: { ...helper.routine, name, body } },
        { ...helper, twin: name },
      ]
    : [helper];
}

export function twinCalls(scope: Scope): Statement[] {
  const helpers = callable(scope).filter(({ twin }) => twin);
  const helper = helpers.length > 0 ? scope.random.pick(helpers) : undefined;
  const [first] = helper ? call(scope, [helper]) : [];
  if (!helper?.twin || first?.kind !== 'call') return [];
  const second = { ...first, callee: helper.twin };
  return chance(scope, 'branchedCalls')
    ? [
        branch(
          scope,
          () => [first],
          () => [second],
        ),
      ]
    : [first, second];
}
