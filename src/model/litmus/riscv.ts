import type { Annotations } from '../../trace/ordering.js';
import { ALL_PAIRS, Pair, pairsBetween } from '../../trace/pairs.js';
import { binary, constant, type Instruction, type Operator } from '../program.js';
import { CONDITIONS, unknownRegister, type Dialect, type Line } from './assembly.js';

const NAMES = 'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6';
const ARITHMETIC = new Map<string, Operator>(
  Object.entries({ add: '+', sub: '-', xor: '^', or: '|', and: '&' } as const),
);

function access(line: Line): Instruction[] | undefined {
  const parts = /^(l|s|lr\.|sc\.|amo(swap|add|xor|or|and)\.)([wd])(\.aq)?(\.?rl)?$/.exec(line.mnemonic);
  if (!parts) return undefined;
  const [, form, operation, width, acquire, release] = parts;
  // The published tests take an annotated `lw` or `sw` for RCpc, as the manual's formal models do.
  const rcpc = form === 'l' || form === 's';
  const hardware: Annotations = {
    acquire: acquire ? (rcpc ? 'pc' : 'sc') : undefined,
    release: Boolean(release),
    single: true,
    rcpc,
  };
  const [first, second, third] = line.exactly(operation || form === 'sc.' ? 3 : 2);
  const at = { address: line.displaced(third ?? second), hardware, size: width === 'w' ? 4 : 8 };
  if (form === 's') return [{ op: 'store', ...at, value: line.value(first) }];
  if (form.startsWith('l')) return [{ op: 'load', ...at, target: line.target(first), exclusive: form === 'lr.' }];
  const operand = line.value(second);
  const target = line.target(first);
  if (form === 'sc.') return [{ op: 'store-exclusive', ...at, value: operand, status: target, statusDepends: true }];
  const old = line.code.temporary();
  const operator = ARITHMETIC.get(operation);
  return [
    { op: 'update', ...at, target: old, value: operator ? binary(old, operator, operand) : operand },
    { op: 'set', target, value: old },
  ];
}

export const riscv: Dialect = {
  architecture: 'riscv',
  zero: 'x0',
  usualType: 'sign',
  narrows: ({ mnemonic }) => (/w(\.|$)/.test(mnemonic) ? 'sign' : undefined),
  canonical(name) {
    const number = NAMES.split(' ').indexOf(name === 'fp' ? 's0' : name);
    return number >= 0 ? `x${number}` : /^x\d+$/.test(name) ? name : unknownRegister(name);
  },
  translate(line) {
    const { mnemonic, operands } = line;
    const operator = ARITHMETIC.get(mnemonic.replace(/i?w?$/, ''));
    const condition = mnemonic.startsWith('b') ? CONDITIONS.get(mnemonic.slice(1).replace(/z$/, '')) : undefined;
    if (operator) return line.arithmetic(operator);
    if (condition && mnemonic.endsWith('z'))
      return line.branch(binary(line.value(line.exactly(2)[0]), condition, constant(0)));
    if (condition) return line.branch(binary(line.value(line.exactly(3)[0]), condition, line.value(operands[1])));
    switch (mnemonic) {
      case 'li':
      case 'mv':
        return line.move();
      case 'j':
        return line.branch();
      case 'fence': {
        const [before, after] = operands.length === 0 ? ['rw', 'rw'] : line.exactly(2);
        return /^[iorw]+$/.test(before + after) ? [{ op: 'barrier', pairs: pairsBetween(before, after) }] : undefined;
      }
      case 'fence.tso':
        return [{ op: 'barrier', pairs: ALL_PAIRS & ~Pair.WR }];
      case 'fence.i':
        return [];
      default:
        return access(line);
    }
  },
};
