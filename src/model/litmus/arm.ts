// What the 32-bit and the 64-bit dialect of Arm share.
import { ARM_BARRIER_OPTIONS, armBarrier } from '../../targets/arm-barrier.js';
import { binary, constant, extend, type Expression, type Instruction, type Operator } from '../program.js';
import { CONDITIONS, type Line } from './assembly.js';

const ARITHMETIC = new Map<string, Operator>(
  Object.entries({ add: '+', sub: '-', eor: '^', orr: '|', and: '&' } as const),
);

function withExtension(line: Line, operand: string, name: string | undefined): Expression {
  if (name === undefined) return line.value(operand);
  return /^[su]xtw$/i.test(name) ? extend(line.value(operand), /^s/i.test(name) ? 'sign' : 'zero') : line.refuse();
}

/** `[base]`, or `[base, offset]` with an extension that does not shift. */
export function addressOf(line: Line, operand: string): Expression {
  const [, inside] = /^\[(.*)\]$/.exec(operand) ?? [operand, operand];
  const [base, offset, extension, ...rest] = inside.split(',').map((part) => part.trim());
  if (rest.length > 0) line.refuse();
  return binary(line.value(base), '+', withExtension(line, offset ?? '0', extension));
}

export function translateCommon(line: Line, a64: boolean): Instruction[] | undefined {
  const { mnemonic, operands } = line;
  const operator = ARITHMETIC.get(mnemonic);
  const condition = /^b/.test(mnemonic) ? CONDITIONS.get(mnemonic.replace(/^b\.?/, '')) : undefined;
  if (operator && operands.length === 4) {
    const value = binary(line.value(operands[1]), operator, withExtension(line, operands[2], operands[3]));
    return [{ op: 'set', target: line.target(operands[0]), value }];
  }
  if (operator) return line.arithmetic(operator);
  if (condition) return line.branch(line.flags(condition));
  switch (mnemonic) {
    case 'mov':
      return line.move();
    case 'cmp':
      return line.compare(line.value(line.exactly(2)[0]), line.value(operands[1]));
    case 'b':
      return line.branch();
    case 'cbz':
    case 'cbnz':
      return line.branch(binary(line.value(line.exactly(2)[0]), mnemonic === 'cbz' ? '==' : '!=', constant(0)));
    case 'isb':
      return [{ op: 'isync' }];
    case 'dmb':
    case 'dsb': {
      const option = ARM_BARRIER_OPTIONS.indexOf(operands[0]?.toLowerCase() ?? 'sy');
      const barrier = option < 0 ? undefined : armBarrier(mnemonic, option, a64);
      return barrier?.kind === 'barrier' ? [{ op: 'barrier', pairs: barrier.pairs }] : undefined;
    }
    default:
      return undefined;
  }
}
