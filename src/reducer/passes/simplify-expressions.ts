import { constant, isInteger } from '../../generator/nodes.js';
import type { Expression, Program } from '../../generator/tree.js';
import { isExpression, nodesIn } from '../../generator/walk.js';
import { replacing, type Edit } from '../edit.js';

function operandsOf(expression: Expression): Expression[] {
  return Object.entries(expression).flatMap(([key, value]) =>
    typeof value === 'object' && key !== 'type' && key !== 'place' ? [value as Expression] : [],
  );
}

/** An integer is only ever replaced by an integer: converting a float to one could be undefined. */
function sortOf(expression: Expression): 'integer' | 'float' | 'other' {
  if (expression.kind === 'real') return 'float';
  if (expression.kind === 'address') return 'other';
  const type =
    expression.kind === 'read' ? expression.place.type : expression.kind === 'cast' ? expression.type : undefined;
  if (type) return isInteger(type) || type.kind === 'bool' ? 'integer' : type.kind === 'float' ? 'float' : 'other';
  return expression.kind === 'binary' && '+-'.includes(expression.operator) ? sortOf(expression.left) : 'integer';
}

/** Replaces an expression by a constant or by one of its operands. */
export function simplifyExpressions({ routines }: Program): Edit[] {
  const expressions = nodesIn(routines.map(({ body, result }) => [body, result ?? []])).filter(isExpression);
  return expressions.flatMap((node): Edit[] => {
    const sort = sortOf(node);
    if (sort === 'other' || node.kind === 'real') return [];
    if (node.kind === 'constant')
      return node.value === 0n || node.value === 1n ? [] : [replacing(node, () => constant(1))];
    const constants: Expression[] = sort === 'float' ? [{ kind: 'real', value: 1 }] : [constant(1), constant(0)];
    const operands = operandsOf(node).flatMap((operand, i) =>
      sortOf(operand) === sort && operand.kind !== 'constant'
        ? [replacing(node, (current) => operandsOf(current)[i])]
        : [],
    );
    return [...constants.map((value) => replacing(node, () => value)), ...operands];
  });
}
