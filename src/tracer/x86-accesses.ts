import { iced, type Iced } from '../targets/x86/iced.js';

const { MemorySizeExt, Mnemonic, OpAccess, Register, RegisterExt } = iced;

/** The registers just before an instruction. */
export interface RegisterFile {
  /** In the order of the instruction encoding: rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8 to r15. */
  general(number: number): bigint;
  vector(number: number): DataView;
  mask(number: number): bigint;
}

export interface MemoryAccess {
  address: number;
  size: number;
  reads: boolean;
  writes: boolean;
}

/** What an instruction's accesses are, given the registers. */
export type AccessRule = (registers: RegisterFile) => MemoryAccess[];

const factory = new iced.InstructionInfoFactory();
const WRITES: readonly number[] = [OpAccess.Write, OpAccess.CondWrite, OpAccess.ReadWrite, OpAccess.ReadCondWrite];
const READS: readonly number[] = [OpAccess.Read, OpAccess.CondRead, OpAccess.ReadWrite, OpAccess.ReadCondWrite];

function generalValue(registers: RegisterFile, register: number): bigint {
  if (register === Register.None) return 0n;
  return BigInt.asUintN(
    8 * RegisterExt.size(register),
    registers.general(RegisterExt.number(RegisterExt.fullRegister(register))),
  );
}

/** Whether a lane is active: by a mask register (AVX-512), or by the sign bits of a vector (AVX and AVX2). */
function laneTest(
  instruction: Iced.Instruction,
  name: string,
  width: number,
): ((registers: RegisterFile, lane: number) => boolean) | undefined {
  if (instruction.opMask !== Register.None) {
    const number = RegisterExt.number(instruction.opMask);
    return (registers, lane) => ((registers.mask(number) >> BigInt(lane)) & 1n) === 1n;
  }
  const operand = /^Vp?maskmov/.test(name)
    ? instruction.op1Register
    : /^Vp?gather/.test(name)
      ? instruction.op2Register
      : undefined;
  if (operand === undefined) return undefined;
  const number = RegisterExt.number(operand);
  return (registers, lane) => registers.vector(number).getInt8(lane * width + width - 1) < 0;
}

function ruleFor(instruction: Iced.Instruction, memory: Iced.UsedMemory): AccessRule {
  const { base, index, scale, displacement, memorySize, access } = memory;
  const name = Mnemonic[instruction.mnemonic];
  const reads = READS.includes(access);
  const writes = WRITES.includes(access);
  // A repeated string instruction traps after each element.
  const size = MemorySizeExt.size(memorySize) || MemorySizeExt.size(instruction.memorySize);
  const width = MemorySizeExt.elementSize(memorySize);
  const active = laneTest(instruction, name, width);
  const at = (registers: RegisterFile, offset: bigint): number =>
    Number(BigInt.asUintN(64, generalValue(registers, base) + offset + displacement));
  const start = (registers: RegisterFile): number => at(registers, generalValue(registers, index) * BigInt(scale));
  const lanes = (count: number, registers: RegisterFile): number[] =>
    [...Array(count).keys()].filter((lane) => active?.(registers, lane));

  if (instruction.isVsib) {
    const wide = instruction.isVsib64;
    const data = writes ? instruction.op1Register : instruction.op0Register;
    const count = Math.min(RegisterExt.size(index) / (wide ? 8 : 4), RegisterExt.size(data) / width);
    return (registers) => {
      const indices = registers.vector(RegisterExt.number(index));
      const offset = (lane: number): bigint =>
        wide ? indices.getBigInt64(8 * lane, true) : BigInt(indices.getInt32(4 * lane, true));
      return lanes(count, registers).map((lane) => ({
        address: at(registers, offset(lane) * BigInt(scale)),
        size: width,
        reads,
        writes,
      }));
    };
  }
  // Other masked loads may move data between lanes, so they count as reading the whole operand.
  if (!active || !(writes || /^Vp?(mov|maskmov|expand)/.test(name)))
    return (registers) => [{ address: start(registers), size, reads, writes }];
  const packed = /compress|expand/.test(name);
  return (registers) =>
    lanes(size / width, registers).map((lane, i) => ({
      address: start(registers) + (packed ? i : lane) * width,
      size: width,
      reads,
      writes,
    }));
}

/** Decodes the instruction at `address`, whose bytes start `bytes`. */
export function accessRuleOf(bytes: Uint8Array, address: number): AccessRule {
  const decoder = new iced.Decoder(64, bytes, iced.DecoderOptions.None);
  decoder.ip = BigInt(address);
  const instruction = decoder.decode();
  const info = factory.info(instruction);
  const used = info.usedMemory() as Iced.UsedMemory[];
  const rules = used.filter((memory) => memory.segment !== Register.FS).map((memory) => ruleFor(instruction, memory));
  for (const owned of [...used, info, instruction, decoder]) owned.free();
  return (registers) => rules.flatMap((rule) => rule(registers));
}
