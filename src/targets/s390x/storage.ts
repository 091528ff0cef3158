// The storage-to-storage instructions. Unicorn runs them, but straight on the host's memory, where no hook sees them.
import { copyBlock, fillBlock, inPieces, Unperformed, type Perform, type Processor } from '../emulation.js';
import { INTEGER, type Operation } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { addressOf, general } from './registers.js';

/** By opcode: what each byte of the first operand becomes. */
const CHARACTERS: Record<number, [text: string, apply: Operation] | undefined> = {
  0xd2: ['mvc', INTEGER.second],
  0xd4: ['nc', INTEGER.and],
  0xd6: ['oc', INTEGER.or],
  0xd7: ['xc', INTEGER.xor],
};
const CLC = 0xd5;

/** It works byte by byte from the left, so where the operands overlap it reads what it has written. */
function characters(cpu: Processor, code: Buffer, lengthBits: number = 0): void {
  const length = (code[1] | lengthBits) + 1;
  const to = addressOf(cpu, code.readUInt16BE(2));
  const from = addressOf(cpu, code.readUInt16BE(4));
  const [text, apply] = CHARACTERS[code[0]] ?? [];
  const read = (address: bigint, count: number): bigint[] => {
    const bytes: bigint[] = [];
    inPieces(count, (offset, size) => {
      const value = cpu.load(address + offset, size);
      for (let i = size - 1; i >= 0; i--) bytes.push((value >> BigInt(8 * i)) & 0xffn);
    });
    return bytes;
  };
  if (code[0] === CLC) return void [to, from].map((address) => read(address, length));
  if (!apply) throw new Unperformed();
  const result = Array<bigint>(length).fill(0n);
  // An exclusive or with itself is the idiom for clearing, and depends on nothing that it reads.
  if (text !== 'xc' || to !== from) {
    const source = read(from, to > from ? Math.min(length, Number(to - from)) : length);
    const old = text === 'mvc' ? result : read(to, length);
    for (let i = 0; i < length; i++) result[i] = apply(old[i], source.at(i) ?? result[i - source.length], 1);
  }
  inPieces(length, (offset, size) => {
    const bytes = result.slice(Number(offset), Number(offset) + size);
    cpu.announce(
      to + offset,
      size,
      bytes.reduce((value, byte) => (value << 8n) | byte),
    );
  });
}

/** EX and EXRL run the instruction at `target`, with the low byte of a register as a part of its length. */
function execute(register: number, target: (cpu: Processor) => bigint): Perform {
  return (cpu) => {
    const code = Buffer.from(cpu.peek(target(cpu), 6).toString(16).padStart(12, '0'), 'hex');
    characters(cpu, code, register === 0 ? 0 : Number(cpu.get(general(register)) & 0xffn));
  };
}

/** MVCLE. It is done here, and leaves the engine at most one byte to pad again, which sets the condition code. */
function moveLong(code: Buffer): Perform {
  const first = general(code[1] >> 4);
  const second = general(code[1] & 15);
  return (cpu) => {
    const [to, length, from, available] = [first, first + 1, second, second + 1].map((register) => cpu.get(register));
    const moved = INTEGER.umin(length, available);
    const padding = addressOf(cpu, code.readUInt16BE(2));
    copyBlock(cpu, to, from, Number(moved));
    fillBlock(cpu, to + moved, padding, Number(length - moved));
    const left = BigInt(length > moved);
    [to + length - left, left].forEach((value, i) => cpu.set(first + i, value));
    [from + moved, available - moved].forEach((value, i) => cpu.set(second + i, value));
  };
}

/** MVST. The engine is left to move the last byte again, which sets the condition code. */
function moveString(code: Buffer): Perform {
  const registers = [general(code[3] >> 4), general(code[3] & 15)];
  return (cpu) => {
    const [to, from] = registers.map((register) => cpu.get(register));
    const end = cpu.get(general(0)) & 0xffn;
    let length = 0n;
    while (cpu.peek(from + length, 1) !== end) length++;
    copyBlock(cpu, to, from, Number(length) + 1);
    cpu.set(registers[0], to + length);
    cpu.set(registers[1], from + length);
  };
}

function performerOf(code: Buffer, address: number): [string, Perform] | undefined {
  const text = CHARACTERS[code[0]]?.[0];
  if (text) return [text, (cpu) => characters(cpu, code)];
  if (code[0] === 0xc6 && (code[1] & 15) === 0)
    return ['exrl', execute(code[1] >> 4, () => BigInt(address + 2 * code.readInt32BE(2)))];
  if (code[0] === 0x44)
    return ['ex', execute(code[1] >> 4, (cpu) => addressOf(cpu, code.readUInt16BE(2), code[1] & 15))];
  if (code[0] === 0xa8) return ['mvcle', moveLong(code)];
  return code.readUInt16BE(0) === 0xb255 ? ['mvst', moveString(code)] : undefined;
}

/** MVCL, MVN, MVZ, MVCIN and MVO are as unseen, and compilers have no use for them. */
const UNSEEN = [0x0e, 0xd1, 0xd3, 0xe8, 0xf1];

/** `code` is the one instruction at `address`. */
export function decodeStorage(code: Buffer, address: number): Instruction | undefined {
  const { length } = code;
  if (UNSEEN.includes(code[0])) return { kind: 'unknown', text: `.insn 0x${code.toString('hex')}`, length };
  const [text, perform] = performerOf(code, address) ?? [];
  return text && perform ? { kind: 'ordinary', text, length, perform, runs: 'itself' } : undefined;
}
