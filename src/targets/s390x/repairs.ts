// The instructions that Unicorn gets wrong, and that later versions of QEMU have mended.
import type { Perform } from '../emulation.js';
import { INTEGER, signed, unsigned } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { floating, general } from './registers.js';

/** CHRL and CGHRL read a word and a doubleword where they should a halfword. CRL and CGFRL do the rest. */
function compareHalfword(code: Buffer, address: number): Instruction {
  const isLong = (code[1] & 15) === 4;
  const perform: Perform = (cpu) => {
    const half = signed(cpu.load(BigInt(address + 2 * code.readInt32BE(2)), 2), 2);
    cpu.hand(half << 32n);
  };
  const runs = (scratch: number): Buffer => {
    const other = Buffer.from([0xc6, (code[1] & 0xf0) | (isLong ? 0xc : 0xd), 0, 0, 0, 0]);
    other.writeInt32BE((scratch - address) / 2, 2);
    return other;
  };
  return { kind: 'ordinary', text: isLong ? 'cghrl' : 'chrl', length: 6, perform, runs };
}

/** RISBHG and RISBLG, which insert bits into one half of a register. */
function rotateIntoHalf(code: Buffer, isHigh: boolean): Instruction {
  const target = general(code[1] >> 4);
  const source = general(code[1] & 15);
  const first = code[2] & 31;
  const last = code[3] & 31;
  const from = 0xffffffffn >> BigInt(first);
  const past = 0x7fffffffn >> BigInt(last);
  const shift = isHigh ? 32n : 0n;
  const mask = unsigned(first <= last ? from ^ past : from | ~past, 4) << shift;
  const replaced = code[3] & 0x80 ? 0xffffffffn << shift : mask;
  const perform: Perform = (cpu) =>
    cpu.set(target, (cpu.get(target) & ~replaced) | (INTEGER.rol(cpu.get(source), BigInt(code[4]), 8) & mask));
  return { kind: 'ordinary', text: isHigh ? 'risbhg' : 'risblg', length: 6, perform };
}

/** On LDER Unicorn fails an assertion, which ends the process. */
function loadLengthened(code: Buffer): Instruction {
  const perform: Perform = (cpu) => cpu.set(floating(code[3] >> 4), cpu.get(floating(code[3] & 15)) & ~0xffffffffn);
  return { kind: 'ordinary', text: 'lder', length: 4, perform };
}

/** LOCFHR takes the low half of its source. */
const LOCFHR = 0xb9e0;
const LDER = 0xb324;

export function decodeMistaken(code: Buffer, address: number): Instruction | undefined {
  if (code[0] === 0xc6 && (code[1] & 14) === 4) return compareHalfword(code, address);
  if (code[0] === 0xec && (code[5] === 0x51 || code[5] === 0x5d)) return rotateIntoHalf(code, code[5] === 0x5d);
  if (code.readUInt16BE(0) === LDER) return loadLengthened(code);
  return code.readUInt16BE(0) === LOCFHR ? { kind: 'unknown', text: 'locfhr', length: 4 } : undefined;
}
