import { pointee } from '../../generator/nodes.js';
import type { Program, Routine } from '../../generator/tree.js';
import { nodesIn, rewrite } from '../../generator/walk.js';
import type { Edit } from '../edit.js';

function changing(name: string, change: (routine: Routine) => Routine): (program: Program) => Program {
  return (program) => ({
    ...program,
    routines: program.routines.map((routine) => (routine.name === name ? change(routine) : routine)),
  });
}

/** Puts what the first call passes in place of a parameter. An argument that names a local fails validation. */
function bindingParameter(name: string, parameter: string): Edit {
  return {
    whole(program) {
      const at =
        program.routines
          .find((routine) => routine.name === name)
          ?.parameters.findIndex((one) => one.name === parameter) ?? -1;
      const call = nodesIn(program).find((node) => node.kind === 'call' && node.callee === name);
      if (at < 0 || call?.kind !== 'call') return program;
      const given = call.arguments[at];
      const bound = changing(name, (routine) => {
        const { type } = routine.parameters[at];
        const parameters = routine.parameters.toSpliced(at, 1);
        if (type.kind !== 'pointer')
          return { ...routine, parameters, locals: [...routine.locals, { name: parameter, type }] };
        const target =
          given.kind === 'address' ? given.place : given.kind === 'read' ? pointee(given.place) : undefined;
        // What stays behind `restrict` might now alias the global.
        const loosened = { ...routine, parameters: parameters.map((one) => ({ ...one, restrict: false })) };
        return rewrite(loosened, (node) =>
          target && node.kind === 'pointee' && node.of.kind === 'variable' && node.of.name === parameter
            ? target
            : node,
        );
      })(program);
      return rewrite(bound, (node) =>
        node.kind === 'call' && node.callee === name ? { ...node, arguments: node.arguments.toSpliced(at, 1) } : node,
      );
    },
  };
}

function droppingResult(name: string): Edit {
  const voided = changing(name, (routine) => ({
    ...rewrite(routine, (node) => (node.kind === 'return' ? { kind: 'return' } : node)),
    result: undefined,
  }));
  return {
    whole: (program) =>
      rewrite(voided(program), (node) =>
        node.kind === 'call' && node.callee === name ? { ...node, result: undefined } : node,
      ),
  };
}

/** Moves the body of a routine without parameters into its callers. Its locals get names of their own. */
function inlining(name: string): Edit {
  return {
    whole(program) {
      const callee = program.routines.find((routine) => routine.name === name);
      if (!callee || callee.parameters.length > 0 || callee.result) return program;
      const own = (local: string): string => `${name}_${local}`;
      const body = rewrite(callee.body, (node) =>
        node.kind === 'variable' && callee.locals.some((local) => local.name === node.name)
          ? { ...node, name: own(node.name) }
          : node,
      );
      const locals = callee.locals.map((local) => ({ ...local, name: own(local.name) }));
      const routines = program.routines.map((routine) => ({
        ...routine,
        locals: [
          ...routine.locals,
          ...locals.filter((local) => !routine.locals.some((other) => other.name === local.name)),
        ],
        body: rewrite(routine.body, (node) =>
          node.kind === 'call' && node.callee === name ? rewrite(body, (part) => ({ ...part })) : node,
        ),
      }));
      return { ...program, routines };
    },
  };
}

/** Drops parameters, results and attributes, and inlines what is left. */
export function simplifyRoutines({ routines }: Program): Edit[] {
  const edits = routines
    .slice(0, -1)
    .flatMap(({ name, parameters, result, internal, noinline, body }) => [
      ...parameters.map((parameter) => bindingParameter(name, parameter.name)),
      result && droppingResult(name),
      parameters.length === 0 && !result && !nodesIn(body).some((node) => node.kind === 'return') && inlining(name),
      internal && { whole: changing(name, (routine) => ({ ...routine, internal: false })) },
      noinline && { whole: changing(name, (routine) => ({ ...routine, noinline: false })) },
    ]);
  for (const routine of routines)
    for (const mark of ['optimize', 'target', 'frame', 'template', 'suspendsAt'] as const)
      if (routine[mark] !== undefined)
        edits.push({ whole: changing(routine.name, (own) => ({ ...own, [mark]: undefined })) });
  return edits.filter((edit) => typeof edit === 'object');
}
