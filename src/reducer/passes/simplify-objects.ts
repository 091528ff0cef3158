import { holdsAtomic, inner, INT, isInteger, isNumber, rootOf, sameType, variable } from '../../generator/nodes.js';
import type { Place, Program, Type, Variable } from '../../generator/tree.js';
import { isPlace, nodesIn, rewrite } from '../../generator/walk.js';
import type { Edit } from '../edit.js';

function changingGlobal(name: string, changes: Partial<Variable>): Edit {
  return {
    whole: (program) => ({
      ...program,
      globals: program.globals.map((global) => (global.name === name ? { ...global, ...changes } : global)),
    }),
  };
}

/** Tells the parts of objects apart, taking every index that is not a constant as one. */
function pathOf(place: Place): string {
  if (place.kind === 'variable') return place.name;
  const step =
    place.kind === 'member'
      ? place.name
      : place.kind === 'pointee'
        ? 'at'
        : place.index.kind === 'constant'
          ? place.index.value
          : 'i';
  return `${pathOf(place.of)}_${step}`.replace('-', 'm');
}

/** Makes a scalar global of one part of an aggregate, or of what a pointer points to. */
function scalarising(place: Place, internal: boolean | undefined): Edit {
  const name = `s_${pathOf(place)}`;
  const scalar = { name, type: place.type, internal };
  return {
    whole(program) {
      const changed = rewrite(program, (node) =>
        isPlace(node) && `s_${pathOf(node)}` === name && sameType(node.type, scalar.type) ? variable(scalar) : node,
      );
      return changed.globals.some((global) => global.name === name)
        ? program
        : { ...changed, globals: [scalar, ...changed.globals] };
    },
  };
}

/** Only for a variable whose address is never taken, so that no pointer's type is involved. */
function retyping(name: string, type: Type): Edit {
  return {
    whole(program) {
      const changed = rewrite(program, (node) =>
        node.kind === 'variable' && node.name === name ? { ...node, type } : node,
      );
      return changingGlobal(name, { type }).whole?.(changed) ?? changed;
    },
  };
}

/** Turns parts of objects into scalars, and drops initial values, qualifiers and odd types. */
export function simplifyObjects(program: Program): Edit[] {
  const nodes = nodesIn(program);
  const parts = new Map<string, Place>();
  for (const node of nodes) {
    const scalar =
      isPlace(node) && (isNumber(node.type) || (node.type.kind === 'atomic' && isInteger(inner(node.type))));
    if (scalar && node.kind !== 'variable') parts.set(pathOf(node), node);
  }
  const addressed = new Set(
    nodes
      .flatMap((node) =>
        node.kind === 'address'
          ? [node.place]
          : node.kind === 'atomic' && node.operation.name === 'compare'
            ? [node.operation.expected]
            : [],
      )
      .map((place) => rootOf(place).name),
  );
  const internal = (place: Place): boolean | undefined =>
    program.globals.find(({ name }) => name === rootOf(place).name)?.internal;
  const edits: (Edit | false | undefined)[] = [...parts.values()].map((place) => scalarising(place, internal(place)));
  for (const { name, type, initial, ...marks } of program.globals) {
    const isPointer = type.kind === 'pointer' || inner(type).kind === 'pointer';
    edits.push(
      initial && !isPointer && changingGlobal(name, { initial: undefined, constant: false }),
      marks.internal && changingGlobal(name, { internal: false }),
      marks.storage && changingGlobal(name, { storage: undefined }),
      (marks.volatile || marks.constant) && changingGlobal(name, { volatile: false, constant: false }),
      isInteger(type) && !holdsAtomic(type) && !sameType(type, INT) && !addressed.has(name) && retyping(name, INT),
    );
  }
  return edits.filter((edit) => typeof edit === 'object');
}
