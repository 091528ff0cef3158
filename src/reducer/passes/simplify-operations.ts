import { usualSpelling } from '../../generator/atomics.js';
import type { Lock, Program, Statement } from '../../generator/tree.js';
import { nodesIn, rewrite } from '../../generator/walk.js';
import { replacing, type Edit } from '../edit.js';

const changing = <S extends Statement>(node: S, changes: Partial<S>): Edit =>
  replacing(node, (current) => ({ ...current, ...changes }));

function simplifyLock(name: string, changes: object): Edit {
  return {
    whole: (program) =>
      rewrite(program, (node) =>
        node.kind === 'critical' && node.lock.name === name ? { ...node, lock: { ...node.lock, ...changes } } : node,
      ),
  };
}

/** A lock that the entry function sets up is one that no second thread can take safely. */
export function trustLocks(): Edit[] {
  const trusted = (lock: Lock): Lock =>
    lock.style === 'threads' ? { ...lock, style: 'pthread' } : { ...lock, trusted: true };
  return [
    {
      whole: (program) =>
        rewrite(program, (node) => (node.kind === 'critical' ? { ...node, lock: trusted(node.lock) } : node)),
    },
  ];
}

/** A wait that does not ask whether another thread is there is shorter, and any demo can use it. */
export function alwaysWait(): Edit[] {
  return [
    { whole: (program) => rewrite(program, (node) => (node.kind === 'wait' ? { ...node, always: true } : node)) },
  ];
}

/** Drops results, operators and indirections, and moves to the plainest spellings and locks. */
export function simplifyOperations(program: Program): Edit[] {
  return nodesIn(program).flatMap((node): Edit[] => {
    const edits: (Edit | false | undefined)[] = [];
    if (node.kind === 'assign')
      edits.push(
        node.operator && changing(node, { operator: undefined }),
        node.once && changing(node, { once: undefined }),
      );
    if (node.kind === 'wait') edits.push(node.fences && changing(node, { fences: false }));
    if (node.kind === 'call')
      edits.push(
        node.result && changing(node, { result: undefined }),
        node.indirect && changing(node, { indirect: false }),
      );
    if (node.kind === 'retry')
      edits.push(
        replacing(node, ({ object, operand, order }) => ({
          kind: 'atomic',
          object,
          operation: { name: 'exchange', operand },
          spelling: usualSpelling(object),
          order,
        })),
      );
    if (node.kind === 'atomic')
      edits.push(
        node.result && changing(node, { result: undefined }),
        ['ref', 'generic'].includes(node.spelling) &&
          node.spelling !== usualSpelling(node.object) &&
          changing(node, { spelling: 'builtin' }),
      );
    if (node.kind === 'critical') {
      const { lock, detour } = node;
      const isMutex = ['pthread', 'threads', 'readWrite'].includes(lock.style);
      edits.push(
        lock.style !== 'pthread' &&
          lock.style !== 'exchange' &&
          simplifyLock(lock.name, { style: isMutex ? 'pthread' : 'exchange' }),
        !isMutex && !lock.trusted && simplifyLock(lock.name, { trusted: true }),
        lock.internal && simplifyLock(lock.name, { internal: false }),
        detour?.call === 'pointer' && changing(node, { detour: { ...detour, call: 'noinline' } }),
        detour?.internal && changing(node, { detour: { ...detour, internal: false } }),
        detour?.lock === 'global' && changing(node, { detour: { ...detour, lock: 'argument' } }),
      );
    }
    return edits.filter((edit) => typeof edit === 'object');
  });
}
