import type { Expression, Initialiser, Place, Program, Statement } from './tree.js';

export type Node = Statement | Expression | Place;

const PLACES: readonly string[] = ['variable', 'member', 'element', 'pointee'];
const EXPRESSIONS: readonly string[] = [
  'constant',
  'real',
  'read',
  'address',
  'unary',
  'binary',
  'choice',
  'cast',
  'bits',
  'halves',
];

export const isPlace = (node: Node): node is Place => PLACES.includes(node.kind);
export const isExpression = (node: Node): node is Expression => EXPRESSIONS.includes(node.kind);

/** The statements, expressions and places in a part of a program, parents first. Types are not entered. */
export function nodesIn(
  part: Program | Node | Initialiser | readonly Node[] | object | undefined,
  found: Node[] = [],
): Node[] {
  if (typeof part !== 'object') return found;
  if ('kind' in part) found.push(part as Node);
  if (Array.isArray(part)) for (const item of part as object[]) nodesIn(item, found);
  else
    for (const key in part) {
      const value = (part as Record<string, unknown>)[key];
      if (key !== 'type' && typeof value === 'object') nodesIn(value as object, found);
    }
  return found;
}

/** A copy in which `change` has been applied to each node, children first. Untouched parts are shared. */
export function rewrite<T extends object>(part: T, change: (node: Node, original: Node) => Node | Statement[]): T {
  const visit = (value: object): object => {
    if (Array.isArray(value)) {
      const items = value.flatMap((item: object) => (Array.isArray(item) ? [visit(item)] : visit(item)));
      return items.length === value.length && items.every((item, i) => item === value[i]) ? value : items;
    }
    let copy = value;
    for (const [key, child] of Object.entries(value)) {
      const next: unknown = key !== 'type' && typeof child === 'object' ? visit(child as object) : child;
      if (next !== child) copy = { ...copy, [key]: next };
    }
    return 'kind' in value ? change(copy as Node, value as Node) : copy;
  };
  return visit(part) as T;
}

export const hasCoroutine = ({ routines }: Program): boolean =>
  routines.some(({ suspendsAt }) => suspendsAt !== undefined);
