import type { Program, Routine } from './tree.js';
import { nodesIn, type Node } from './walk.js';

const namesIn = (nodes: readonly Node[]): string[] =>
  nodes.flatMap((node) => (node.kind === 'variable' ? [node.name] : node.kind === 'call' ? [node.callee] : []));

/** Drops the routines, globals and locals that the entry function cannot reach. */
export function prune({ globals, routines }: Program): Program {
  const used = new Set([routines[routines.length - 1].name]);
  const kept: Routine[] = [];
  for (const routine of routines.toReversed()) {
    if (!used.has(routine.name)) continue;
    const own = new Set(namesIn(nodesIn([routine.body, routine.result ?? []])));
    const locals = routine.locals.filter(({ name }) => own.has(name));
    for (const name of [...own, ...namesIn(nodesIn(locals))]) used.add(name);
    kept.unshift({ ...routine, locals });
  }
  // An initialiser names only earlier globals.
  for (const global of globals.toReversed())
    if (used.has(global.name)) for (const name of namesIn(nodesIn(global.initial))) used.add(name);
  return { globals: globals.filter(({ name }) => used.has(name)), routines: kept };
}
