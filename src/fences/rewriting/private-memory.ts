import type { Operand } from '../../compiler/ir/syntax.js';
import type { Module, Routine } from '../ir/module.js';

/** Tells the pointers of one function that no other thread can have: its unescaped locals, and constant globals. */
export function privatePointers(module: Module, { blocks }: Routine): (pointer: Operand) => boolean {
  const instructions = blocks.flatMap((block) => block.instructions);
  const roots = new Map<string, string>();
  const rootOf = (operand: Operand | undefined): string | undefined => {
    if (operand?.kind === 'element') return rootOf(operand.base);
    if (operand?.kind === 'global') return module.globals.get(operand.name)?.isPrivate ? `@${operand.name}` : undefined;
    return operand?.kind === 'local' ? roots.get(operand.name) : undefined;
  };
  const derives = (one: (typeof instructions)[number]): boolean =>
    one.op === 'value' && one.operator === 'copy' && one.operands.length === 1;
  for (const one of instructions) {
    const root =
      one.op === 'alloca' ? one.result : one.op === 'value' && derives(one) ? rootOf(one.operands[0]) : undefined;
    if (root !== undefined && one.result !== undefined) roots.set(one.result, root);
  }
  const escaped = new Set(
    instructions.flatMap((one) => {
      const passed =
        one.op === 'call'
          ? one.arguments
          : one.op === 'value'
            ? derives(one)
              ? []
              : one.operands
            : 'value' in one
              ? [one.value]
              : [];
      return passed.map(rootOf);
    }),
  );
  return (pointer) => {
    const root = rootOf(pointer);
    return root !== undefined && !escaped.has(root);
  };
}
