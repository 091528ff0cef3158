// Makes the instructions of a line work on 32 bits. In memory and in the flags, such a value is kept with its sign.

import type { Code, Instruction } from '../program.js';
import { type Expression, extend, type Extension } from '../program.js';

function withLowHalves(expression: Expression): Expression {
  switch (expression.kind) {
    case 'constant':
    case 'extend':
      return expression;
    case 'register':
      return extend(expression, 'sign');
    case 'binary':
    case 'select':
      return { ...expression, left: withLowHalves(expression.left), right: withLowHalves(expression.right) };
  }
}

/** Addresses keep all their bits. */
export function narrowed(instructions: readonly Instruction[], extension: Extension, code: Code): Instruction[] {
  const own = instructions.map((instruction) => ({
    ...instruction,
    ...('value' in instruction && { value: extend(withLowHalves(instruction.value), 'sign') }),
    ...('condition' in instruction && instruction.condition && { condition: withLowHalves(instruction.condition) }),
  })) as Instruction[];
  const named = [...code.registers].filter(([name]) => !name.startsWith(' ')).map(([, register]) => register);
  const written = named.filter((register) => own.some((one) => 'target' in one && one.target === register));
  const filled = written.map((target): Instruction => ({ op: 'set', target, value: extend(target, 'zero') }));
  return extension === 'zero' ? [...own, ...filled] : own;
}
