import { constant } from '../../generator/nodes.js';
import type { Program } from '../../generator/tree.js';
import { nodesIn, rewrite } from '../../generator/walk.js';
import { replacing, type Edit } from '../edit.js';

/** Replaces a branch, a loop or a critical section by what it holds, or makes it simpler. */
export function unwrap(program: Program): Edit[] {
  return nodesIn(program).flatMap((node): Edit[] => {
    switch (node.kind) {
      case 'if':
        return [
          replacing(node, ({ body }) => body),
          ...(node.otherwise.length > 0 ? [replacing(node, ({ otherwise }) => otherwise)] : []),
        ];
      case 'switch':
        return node.cases.map((_, i) => replacing(node, ({ cases }) => cases[i]));
      case 'for': {
        const once = replacing(node, ({ body, counter }) =>
          rewrite(body, (part) =>
            part.kind === 'read' && part.place.kind === 'variable' && part.place.name === counter ? constant(0) : part,
          ),
        );
        const fixed = node.bound ? [replacing(node, (loop) => ({ ...loop, bound: undefined }))] : [];
        return [once, ...fixed, ...(node.limit > 4 ? [replacing(node, (loop) => ({ ...loop, limit: 4 }))] : [])];
      }
      case 'critical':
        return [
          replacing(node, ({ body }) => body),
          ...(node.attempt ? [replacing(node, (section) => ({ ...section, attempt: false }))] : []),
          ...(node.detour ? [replacing(node, (section) => ({ ...section, detour: undefined }))] : []),
        ];
      case 'lend':
      case 'publish':
      case 'consume':
        return [replacing(node, ({ body }) => body)];
      default:
        return [];
    }
  });
}
