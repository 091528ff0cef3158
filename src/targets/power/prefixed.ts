// The instructions of two words that POWER10 adds (Power ISA 3.1). Unicorn has none of them.
import type { Perform, Processor } from '../emulation.js';
import { lanesOf, signed, unsigned, vectorOf } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, range, signedBits } from '../target.js';
import { baseOf, general, sourcesOf, targetOf, whole } from './registers.js';
import * as transfers from './transfers.js';

const length = 8;
const EIGHT_BYTE_ACCESS = 0;
const REGISTERS_ONLY = 1;
const MODIFIED_ACCESS = 2;

export const isPrefix = (word: number): boolean => bits(word, 31, 26) === 1;

/** `first` is the number of the register that a field of 0 names. */
type Row = readonly [text: string, transfer: transfers.Transfer, first?: number];

/** By the type of the prefix, and then the opcode of the suffix. */
const ADDRESSING: Record<number, Record<number, Row | undefined> | undefined> = {
  [MODIFIED_ACCESS]: {
    14: ['paddi', (cpu, register, address) => cpu.set(general(register), address)],
    32: ['plwz', transfers.loadInteger(4)],
    34: ['plbz', transfers.loadInteger(1)],
    36: ['pstw', transfers.storeInteger(4)],
    38: ['pstb', transfers.storeInteger(1)],
    40: ['plhz', transfers.loadInteger(2)],
    42: ['plha', transfers.loadInteger(2, signed)],
    44: ['psth', transfers.storeInteger(2)],
    48: ['plfs', transfers.loadReal(4)],
    50: ['plfd', transfers.loadReal(8)],
    52: ['pstfs', transfers.storeReal(4)],
    54: ['pstfd', transfers.storeReal(8)],
  },
  [EIGHT_BYTE_ACCESS]: {
    41: ['plwa', transfers.loadInteger(4, signed)],
    42: ['plxsd', transfers.loadReal(8), 32],
    43: ['plxssp', transfers.loadReal(4), 32],
    46: ['pstxsd', transfers.storeReal(8), 32],
    47: ['pstxssp', transfers.storeReal(4), 32],
    50: ['plxv', transfers.loadVector(16)],
    51: ['plxv', transfers.loadVector(16), 32],
    54: ['pstxv', transfers.storeVector(16)],
    55: ['pstxv', transfers.storeVector(16), 32],
    56: ['plq', transfers.loadQuadword],
    57: ['pld', transfers.loadInteger(8)],
    58: ['plxvp', transfers.paired(transfers.loadVector(16))],
    60: ['pstq', transfers.storeQuadword],
    61: ['pstd', transfers.storeInteger(8)],
    62: ['pstxvp', transfers.paired(transfers.storeVector(16))],
  },
};

function addressing(prefix: number, word: number, address: number): Instruction | undefined {
  const [text, transfer, first = 0] = ADDRESSING[bits(prefix, 25, 24)]?.[bits(word, 31, 26)] ?? [];
  if (!text || !transfer) return undefined;
  const offset = BigInt(signedBits(prefix, 17, 0) * 2 ** 16 + bits(word, 15, 0));
  const perform: Perform = (cpu) =>
    transfer(
      cpu,
      first + bits(word, 25, 21),
      unsigned((bits(prefix, 20) ? BigInt(address) : baseOf(cpu, word)) + offset, 8),
    );
  return transfer === transfers.loadQuadword || transfer === transfers.storeQuadword
    ? { kind: 'pair', hardware: {}, text, length, perform }
    : { kind: 'ordinary', text, length, perform };
}

/** XXSPLTI32DX, XXSPLTIDP and XXSPLTIW. */
function splat(prefix: number, word: number): Perform | undefined {
  const form = bits(word, 20, 17);
  const target = whole(bits(word, 25, 21) + 32 * bits(word, 16));
  const value = BigInt(bits(prefix, 15, 0) * 2 ** 16 + bits(word, 15, 0));
  if (form > 3) return undefined;
  if (form === 2) return (cpu) => cpu.set(target, vectorOf(Array<bigint>(2).fill(transfers.widened(value)), 8));
  // The first form names a word of each doubleword, counting from its high end.
  const isKept = (lane: number): boolean => form < 2 && (lane & 1) === form;
  return (cpu) =>
    cpu.set(
      target,
      vectorOf(
        lanesOf(cpu.get(target), 4).map((old, i) => (isKept(i) ? old : value)),
        4,
      ),
    );
}

/** XXEVAL has the truth table of a function of three bits, and XXBLENDV chooses each lane by its top bit. */
function ternary(prefix: number, word: number): Perform | undefined {
  const operands = (cpu: Processor): bigint[] => sourcesOf(word).map((number) => cpu.get(whole(number)));
  const target = whole(targetOf(word));
  const form = bits(word, 5, 4);
  if (bits(word, 31, 26) === 33)
    return (cpu) => {
      const [a, b, c] = operands(cpu).map((vector) => lanesOf(vector, 1 << form));
      cpu.set(
        target,
        vectorOf(
          c.map((lane, i) => (signed(lane, 1 << form) < 0n ? b : a)[i]),
          1 << form,
        ),
      );
    };
  if (bits(word, 31, 26) !== 34 || form !== 1) return undefined;
  return (cpu) => {
    const given = operands(cpu);
    const term = (row: number): bigint => given.reduce((all, one, i) => all & (row & (4 >> i) ? one : ~one), -1n);
    cpu.set(
      target,
      range(0, 8).reduce((all, row) => (bits(prefix, 7 - row) ? all | term(row) : all), 0n),
    );
  };
}

const PNOP = 0x07000000;

export function decodePrefixed(prefix: number, word: number, address: number): Instruction | undefined {
  if (prefix === PNOP) return { kind: 'ordinary', text: 'pnop', length, perform: () => {} };
  if (bits(prefix, 25, 24) !== REGISTERS_ONLY) return addressing(prefix, word, address);
  const isSplat = bits(word, 31, 26) === 32;
  const perform = (isSplat ? splat : ternary)(prefix, word);
  return perform && { kind: 'ordinary', text: isSplat ? 'xxsplti' : 'xxeval', length, perform };
}
