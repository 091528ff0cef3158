// What z14 and z15 add for the general registers: the miscellaneous-instruction-extensions facilities 2 and 3.
import type { Perform, Processor } from '../emulation.js';
import { INTEGER, signed, unsigned, type Operation } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { settingCondition } from './condition-code.js';
import { addressOf, general, setGeneral } from './registers.js';

/** `from` is the size of the second operand, if it is a narrower one in storage. */
type Row = readonly [text: string, size: number, apply: Operation, from?: number];
type Table = Record<number, Row | undefined>;

/** These set the condition code to whether any bit is one. */
const LOGICAL: Table = Object.fromEntries(
  (
    [
      [0xb9f5, 'nc', INTEGER.andn],
      [0xb975, 'oc', INTEGER.orn],
      [0xb974, 'nn', INTEGER.nand],
      [0xb976, 'no', INTEGER.nor],
      [0xb977, 'nx', INTEGER.xnor],
    ] as const
  ).flatMap(([opcode, name, apply]): [number, Row][] => [
    [opcode, [`${name}rk`, 4, apply]],
    [opcode - 0x10, [`${name}grk`, 8, apply]],
  ]),
);
/** These set it to zero, less, greater or overflow. */
const ARITHMETIC: Table = {
  0xb9fd: ['msrkc', 4, INTEGER.mul],
  0xb9ed: ['msgrkc', 8, INTEGER.mul],
  0xe353: ['msc', 4, INTEGER.mul],
  0xe383: ['msgc', 8, INTEGER.mul],
  0xe338: ['agh', 8, INTEGER.add, 2],
  0xe339: ['sgh', 8, INTEGER.sub, 2],
};
const MGRK = 0xb9ec;
const MG = 0xe384;
const MGH = 0xe33c;
const POPCNT = 0xb9e1;
const SELR = 0xb9f0;
const SELGR = 0xb9e3;
const LOCR = 0xf2;
const LOCGR = 0xe2;

/** The four-byte forms have three registers. The six-byte ones work on the first with an operand in storage. */
const targetOf = (code: Buffer): number => code[code.length === 4 ? 3 : 1] >> 4;

function operands(
  cpu: Processor,
  code: Buffer,
  size: number,
  from: number = size,
  first: number = targetOf(code),
): bigint[] {
  const register = (number: number): bigint => signed(cpu.get(general(number)), size);
  if (code.length === 4) return [register(code[3] & 15), register(code[2] >> 4)];
  const address = addressOf(cpu, code.readUInt16BE(2), code[1] & 15, 4096 * code.readInt8(4));
  return [register(first), signed(cpu.load(address, from), from)];
}

function computing(code: Buffer, [text, size, apply, from]: Row, isLogical: boolean): Instruction[] {
  return settingCondition(text, code.length, (cpu) => {
    const [a, b] = operands(cpu, code, size, from);
    const result = apply(a, b, size);
    setGeneral(cpu, targetOf(code), size, result);
    if (isLogical) return Number(unsigned(result, size) !== 0n);
    return signed(result, size) !== result ? 3 : result === 0n ? 0 : result < 0n ? 1 : 2;
  });
}

/** MGRK and MG fill a pair of registers. */
const wideProduct =
  (code: Buffer): Perform =>
  (cpu) => {
    const target = targetOf(code);
    const [a, b] = operands(cpu, code, 8, 8, target + 1);
    setGeneral(cpu, target, 8, (a * b) >> 64n);
    setGeneral(cpu, target + 1, 8, a * b);
  };

/** The tracer cannot read the condition code, so it moves one operand, and a load on condition chooses the other. */
function select(code: Buffer, size: number): Instruction {
  const target = code[3] >> 4;
  const chosen = code[3] & 15;
  const otherwise = code[2] >> 4;
  const mask = code[2] & 15;
  const [moved, loaded, when] = target === chosen ? [chosen, otherwise, 15 - mask] : [otherwise, chosen, mask];
  return {
    kind: 'ordinary',
    text: size === 8 ? 'selgr' : 'selr',
    length: 4,
    perform: (cpu) => setGeneral(cpu, target, size, cpu.get(general(moved))),
    runs: () => Buffer.from([0xb9, size === 8 ? LOCGR : LOCR, when << 4, (target << 4) | loaded]),
  };
}

export function decodeScalar(code: Buffer, opcode: number): Instruction[] | undefined {
  const row = LOGICAL[opcode] ?? ARITHMETIC[opcode];
  if (row) return computing(code, row, opcode in LOGICAL);
  const ordinary = (text: string, perform: Perform): Instruction[] => [
    { kind: 'ordinary', text, length: code.length, perform },
  ];
  if (opcode === SELR || opcode === SELGR) return [select(code, opcode === SELR ? 4 : 8)];
  if (opcode === MGRK || opcode === MG) return ordinary('mg', wideProduct(code));
  if (opcode === MGH)
    return ordinary('mgh', (cpu) =>
      setGeneral(
        cpu,
        targetOf(code),
        8,
        operands(cpu, code, 8, 2).reduce((a, b) => a * b),
      ),
    );
  // Unicorn ignores the bit that asks for the count of the whole register.
  if (opcode !== POPCNT || !(code[2] & 0x80)) return undefined;
  return settingCondition('popcnt', 4, (cpu) => {
    const count = INTEGER.cpop(cpu.get(general(code[3] & 15)));
    setGeneral(cpu, targetOf(code), 8, count);
    return Number(count !== 0n);
  });
}
