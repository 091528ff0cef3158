import { prune } from '../generator/prune.js';
import type { Program, Statement } from '../generator/tree.js';
import { rewrite, type Node } from '../generator/walk.js';

/** One small step towards a simpler program. Edits of one program can be applied together. */
export interface Edit {
  /** By node of that program: what it becomes, given what the edits of its children have made of it. */
  nodes?: ReadonlyMap<Node, (current: Node) => Node | Statement[]>;
  /** A change by name, made after those of nodes. */
  whole?: (program: Program) => Program;
}

/** Proposes edits, the most promising first. */
export type Pass = (program: Program) => Edit[];

export function replacing<N extends Node>(node: N, by: (current: N) => Node | Statement[]): Edit {
  return { nodes: new Map([[node, by as (current: Node) => Node | Statement[]]]) };
}

/** Where two edits change one node, the first wins. */
export function applyEdits(program: Program, edits: readonly Edit[]): Program {
  const changes = new Map(edits.toReversed().flatMap((edit) => [...(edit.nodes ?? [])]));
  const rewritten = rewrite(program, (node, original) => changes.get(original)?.(node) ?? node);
  return prune(edits.reduce((current, edit) => edit.whole?.(current) ?? current, rewritten));
}

/** The generator uses some nodes in several places. An edit must be able to change one of them. */
export function unshared(program: Program): Program {
  return rewrite(program, (node) => ({ ...node }));
}
