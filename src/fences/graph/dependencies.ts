import type { Operand } from '../../compiler/ir/syntax.js';
import type { Instruction, Routine } from '../ir/module.js';

/** Which loads a value is certain to be computed from: through arithmetic, and locals that are assigned in one place. */
export class Dependencies {
  private readonly definitions = new Map<string, Instruction>();
  private readonly stores = new Map<string, Operand[]>();
  private readonly known = new Map<string, Instruction[]>();

  constructor({ blocks }: Routine) {
    for (const instruction of blocks.flatMap(({ instructions }) => instructions)) {
      if (instruction.result !== undefined) this.definitions.set(instruction.result, instruction);
      // A local whose address is passed on may be assigned anywhere.
      const passed =
        instruction.op === 'call'
          ? instruction.arguments
          : instruction.op === 'store' && instruction.value
            ? [instruction.value]
            : [];
      for (const operand of passed)
        if (operand.kind === 'local' && this.definitions.get(operand.name)?.op === 'alloca')
          this.stores.set(operand.name, [operand, operand]);
      if (instruction.op === 'store' && instruction.pointer.kind === 'local' && instruction.value) {
        const earlier = this.stores.get(instruction.pointer.name) ?? [];
        if (earlier.length < 2) this.stores.set(instruction.pointer.name, [...earlier, instruction.value]);
      }
    }
  }

  of(operand: Operand | undefined): Instruction[] {
    if (operand?.kind === 'element') return [operand.base, ...operand.indices].flatMap((part) => this.of(part));
    if (operand?.kind !== 'local') return [];
    if (!this.known.has(operand.name)) {
      this.known.set(operand.name, []);
      this.known.set(operand.name, [...new Set(this.sources(this.definitions.get(operand.name)))].slice(0, 16));
    }
    return this.known.get(operand.name) as Instruction[];
  }

  private sources(definition: Instruction | undefined): Instruction[] {
    if (definition?.op === 'value')
      return definition.operator === 'copy' && definition.operands.length > 1
        ? []
        : definition.operands.flatMap((part) => this.of(part));
    if (definition?.op !== 'load' && definition?.op !== 'rmw') return [];
    const local =
      definition.pointer.kind === 'local' && this.definitions.get(definition.pointer.name)?.op === 'alloca'
        ? definition.pointer.name
        : undefined;
    if (local === undefined) return [definition];
    const stored = this.stores.get(local) ?? [];
    return stored.length === 1 ? this.of(stored[0]) : [];
  }
}
