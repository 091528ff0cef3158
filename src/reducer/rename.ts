import { holdsAtomic } from '../generator/nodes.js';
import type { Program, Variable } from '../generator/tree.js';
import { rewrite } from '../generator/walk.js';

/** Gives out the letters, and then the first of them with numbers. */
function namer(letters: string): () => string {
  let count = 0;
  return () => letters[count++] ?? `${letters[0]}${count}`;
}

/** Short names by role: `x` for plain data, `a` for atomics, `r` for locals, `f` for functions. */
export function tidyNames(program: Program): Program {
  const plain = namer('xwvu');
  const atomic = namer('abcde');
  const routine = namer('fgh');
  const globals = new Map(program.globals.map(({ name, type }) => [name, holdsAtomic(type) ? atomic() : plain()]));
  const callees = new Map(program.routines.slice(0, -1).map(({ name }) => [name, routine()]));
  const renamed = <T extends object>(part: T, names: ReadonlyMap<string, string>): T =>
    rewrite(part, (node) => {
      if (node.kind === 'variable') return { ...node, name: names.get(node.name) ?? node.name };
      return node.kind === 'call' ? { ...node, callee: callees.get(node.callee) ?? node.callee } : node;
    });
  const declared = (variables: Variable[], names: ReadonlyMap<string, string>): Variable[] =>
    variables.map((one) => ({ ...one, name: names.get(one.name) ?? one.name }));
  return {
    globals: declared(renamed(program.globals, globals), globals),
    routines: program.routines.map((one) => {
      const local = namer('rst');
      const parameter = namer('po');
      const names = new Map([
        ...globals,
        ...one.locals.map(({ name }) => [name, local()] as const),
        ...one.parameters.map(({ name }) => [name, parameter()] as const),
      ]);
      const body = renamed(one, names);
      return {
        ...body,
        name: callees.get(one.name) ?? one.name,
        locals: declared(body.locals, names),
        parameters: declared(body.parameters, names),
      };
    }),
  };
}
