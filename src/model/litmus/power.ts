import { ALL_PAIRS, Pair } from '../../trace/pairs.js';
import { binary, constant, type Expression, type Instruction, type Operator } from '../program.js';
import { CONDITIONS, unknownRegister, type Dialect, type Line } from './assembly.js';

const BARRIERS = new Map(
  Object.entries({ sync: ALL_PAIRS, hwsync: ALL_PAIRS, lwsync: ALL_PAIRS & ~Pair.WR, eieio: Pair.WW }),
);
const ARITHMETIC = new Map<string, Operator>(
  Object.entries({
    add: '+',
    sub: '-',
    xor: '^',
    xori: '^',
    or: '|',
    ori: '|',
    and: '&',
    mullw: '*',
    mulli: '*',
  } as const),
);

/** As a base, `r0` means 0. */
function baseOf(line: Line, operand: string): Expression {
  return operand.toLowerCase() === 'r0' ? constant(0) : line.value(operand);
}

function access(line: Line): Instruction[] | undefined {
  const { mnemonic, operands } = line;
  if (!/^(lwzx?|ldx?|l[wd]arx|st[wd](x|cx\.)?)$/.test(mnemonic)) return undefined;
  const address =
    operands.length === 2
      ? line.displaced(operands[1])
      : binary(baseOf(line, line.exactly(3)[1]), '+', line.value(operands[2]));
  const at = { address, size: mnemonic.includes('d') ? 8 : 4 };
  if (mnemonic.startsWith('l'))
    return [{ op: 'load', target: line.target(operands[0]), ...at, exclusive: mnemonic.endsWith('arx') }];
  const value = line.value(operands[0]);
  if (!mnemonic.endsWith('.')) return [{ op: 'store', ...at, value }];
  const status = line.code.temporary();
  return [{ op: 'store-exclusive', ...at, value, status }, ...line.compare(status, constant(0))];
}

export const power: Dialect = {
  architecture: 'power',
  usualType: 'sign',
  narrows: ({ mnemonic }) => (/^(lw|stw|cmpw)/.test(mnemonic) ? 'zero' : undefined),
  canonical: (name) => (/^r\d+$/i.test(name) ? name.toLowerCase() : unknownRegister(name)),
  translate(line) {
    const { mnemonic, operands } = line;
    const pairs = BARRIERS.get(mnemonic);
    const operator = ARITHMETIC.get(mnemonic);
    const condition = mnemonic.startsWith('b') ? CONDITIONS.get(mnemonic.slice(1)) : undefined;
    if (pairs && operands.length === 0) return [{ op: 'barrier', pairs }];
    if (operator) return line.arithmetic(operator);
    if (condition && operands.length === 1) return line.branch(line.flags(condition));
    if (/^cmp[wd]i?$/.test(mnemonic)) return line.compare(line.value(line.exactly(2)[0]), line.value(operands[1]));
    if (mnemonic === 'addi') {
      const [target, base, offset] = line.exactly(3);
      return [{ op: 'set', target: line.target(target), value: binary(baseOf(line, base), '+', line.value(offset)) }];
    }
    if (mnemonic === 'li' || mnemonic === 'mr') return line.move();
    if (mnemonic === 'isync') return [{ op: 'isync' }];
    return mnemonic === 'b' ? line.branch() : access(line);
  },
};
