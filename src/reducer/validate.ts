import type { Program, Statement } from '../generator/tree.js';
import { nodesIn } from '../generator/walk.js';

export function blocksOf(statement: Statement): Statement[][] {
  if (statement.kind === 'if') return [statement.body, statement.otherwise];
  if (statement.kind === 'lend') return [statement.before, statement.body];
  if (statement.kind === 'switch') return statement.cases;
  return 'body' in statement ? [statement.body] : [];
}

function isScoped(
  statements: readonly Statement[],
  names: ReadonlySet<string>,
  mayBreak: boolean,
  callees: ReadonlyMap<string, number>,
): boolean {
  return statements.every((statement) => {
    if (statement.kind === 'break') return mayBreak;
    if (statement.kind === 'call' && callees.get(statement.callee) !== statement.arguments.length) return false;
    const own = nodesIn({ ...statement, before: [], body: [], otherwise: [], cases: [] });
    if (own.some((node) => node.kind === 'variable' && !names.has(node.name))) return false;
    const declared = statement.kind === 'for' ? [statement.counter] : 'pointer' in statement ? [statement.pointer] : [];
    // A jump out of a critical section or a publication would skip its end.
    const breaks = statement.kind === 'for' || (mayBreak && statement.kind === 'if');
    return blocksOf(statement).every((block) => isScoped(block, new Set([...names, ...declared]), breaks, callees));
  });
}

/** Whether every name is declared and every jump is allowed. The printer sees to the rest of being well defined. */
export function isWellFormed({ globals, routines }: Program): boolean {
  const callees = new Map<string, number>();
  return routines.every(({ name, parameters, locals, body, result }) => {
    const names = new Set([...globals, ...parameters, ...locals].map((variable) => variable.name));
    const scoped = isScoped([...body, { kind: 'return', value: result?.value }], names, false, callees);
    callees.set(name, parameters.length);
    return scoped;
  });
}
