import { ALL_PAIRS } from '../../trace/pairs.js';
import { binary, constant, type Access, type Expression, type Instruction, type Operator } from '../program.js';
import { CONDITIONS, Line, unknownRegister, type Dialect } from './assembly.js';
import { isName } from './tokens.js';

const REGISTER = /^%?(?:[er]([abcd]x|[sd]i|bp)|(r\d+)d?)$/i;
const MNEMONIC = /^(mov|xchg|xadd|cmpxchg|cmp|add|sub|xor|or|and|inc|dec)([lq]?)$/;
const OPERATORS: Record<string, Operator> = {
  add: '+',
  xadd: '+',
  inc: '+',
  sub: '-',
  dec: '-',
  xor: '^',
  or: '|',
  and: '&',
};
const JUMPS: Record<string, string> = { e: 'eq', z: 'eq', nz: 'ne', l: 'lt', g: 'gt' };

function memoryOf(line: Line, operand: string | undefined, size: number): Access | undefined {
  const inside = /^[[(]\s*(.*?)\s*[\])]$/.exec(operand ?? '')?.[1];
  if (inside === undefined) return undefined;
  const named = isName(inside) && !REGISTER.test(inside);
  return { address: named ? constant(line.locations.address(inside)) : line.value(inside), size };
}

/** An instruction with a destination and perhaps a source, either of which may be in memory. */
function operate(line: Line, name: string, [first, second]: string[], size: number, locked: boolean): Instruction[] {
  const to = memoryOf(line, first, size);
  const from = memoryOf(line, second, size);
  if (name === 'xchg' && from && !to) return operate(line, name, [second, first], size, locked);
  const old = line.code.temporary();
  const loaded = line.code.temporary();
  const source: Expression = from ? loaded : second === undefined ? constant(1) : line.value(second);
  const fetch: Instruction[] = from ? [{ op: 'load', ...from, target: loaded }] : [];
  const write = (value: Expression): Instruction =>
    to ? { op: 'store', ...to, value } : { op: 'set', target: line.target(first), value };
  if (name === 'mov') return [...fetch, write(source)];
  const read: Instruction = to
    ? { op: 'load', ...to, target: old }
    : { op: 'set', target: old, value: line.value(first) };
  if (name === 'cmp') return [...fetch, read, ...line.compare(old, source)];
  const operator = OPERATORS[name];
  const value = operator ? binary(old, operator, source) : source;
  const flags = operator ? line.compare(value, constant(0)) : [];
  const giveBack: Instruction[] =
    name === 'xchg' || name === 'xadd' ? [{ op: 'set', target: line.target(second), value: old }] : [];
  if (!to || !(locked || name === 'xchg'))
    return name === 'cmpxchg' || locked ? line.refuse() : [...fetch, read, write(value), ...flags, ...giveBack];
  const update = { op: 'update', ...to, target: old, value, hardware: { full: true } } as const;
  if (name !== 'cmpxchg') return [update, ...flags, ...giveBack];
  const expected = line.target('eax');
  return [
    { ...update, condition: binary(old, '==', expected) },
    ...line.compare(expected, old),
    { op: 'set', target: expected, value: old },
  ];
}

/** herd's `X86` has the destination first, and its `X86_64` last. */
export function x86(syntax: 'intel' | 'att'): Dialect {
  const dialect: Dialect = {
    architecture: 'x86',
    usualType: 'sign',
    narrows({ text }) {
      const isQuad =
        MNEMONIC.exec(
          text
            .replace(/^lock\s+/i, '')
            .split(/\s/)[0]
            .toLowerCase(),
        )?.[2] === 'q';
      return syntax === 'intel'
        ? 'sign'
        : isQuad || /%r([a-d]x|[sd]i|bp|\d+)\b(?!\s*\))/i.test(text)
          ? undefined
          : 'zero';
    },
    canonical(name) {
      const [, classic, numbered] = REGISTER.exec(name) ?? unknownRegister(name);
      return syntax === 'intel' ? (numbered ?? `e${classic}`).toUpperCase() : (numbered ?? `r${classic}`).toLowerCase();
    },
    translate(whole) {
      const locked = whole.mnemonic === 'lock';
      const line = locked ? new Line(whole.text.slice(4).trim(), whole.code, whole.locations, dialect) : whole;
      const { mnemonic, operands } = line;
      const suffix = mnemonic.slice(1);
      const condition = mnemonic.startsWith('j') ? CONDITIONS.get(JUMPS[suffix] ?? suffix) : undefined;
      if (condition) return line.branch(line.flags(condition));
      if (mnemonic === 'jmp') return line.branch();
      if (mnemonic === 'mfence') return [{ op: 'barrier', pairs: ALL_PAIRS }];
      // These order only accesses that the model does not have.
      if (mnemonic === 'sfence' || mnemonic === 'lfence') return [];
      const [, name, width] = MNEMONIC.exec(mnemonic) ?? whole.refuse();
      line.exactly(name === 'inc' || name === 'dec' ? 1 : 2);
      return operate(line, name, syntax === 'att' ? [...operands].reverse() : operands, width === 'q' ? 8 : 4, locked);
    },
  };
  return dialect;
}
