// Unicorn 2.0 refuses POPCNT whatever its model, and 32-bit code cannot turn to the host for it.
import type { Perform, Processor } from '../emulation.js';
import { INTEGER, unsigned } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { iced, type Iced } from './iced.js';

const { Code, OpKind, Register } = iced;
/** Unicorn's numbers for EAX to EDI, in the order of their encoding. */
const GENERAL = [19, 22, 24, 21, 30, 20, 29, 23];
const DS_PREFIX = 0x3e;
const TEST = 0x85;

const valueOf = (cpu: Processor, register: Iced.Register): bigint =>
  register === Register.None ? 0n : cpu.get(GENERAL[register - Register.EAX]);

/** The 32-bit form, outside thread-local data. `instruction` is only lent. */
export function decodePopcnt(instruction: Iced.Instruction): Instruction | undefined {
  if (instruction.code !== Code.Popcnt_r32_rm32 || instruction.hasSegmentPrefix) return undefined;
  const { length, op1Register, memoryBase, memoryIndex, memoryIndexScale, memoryDisplacement } = instruction;
  const target = instruction.op0Register - Register.EAX;
  const loads = instruction.op1Kind === OpKind.Memory;
  const perform: Perform = (cpu) => {
    const address =
      valueOf(cpu, memoryBase) + valueOf(cpu, memoryIndex) * BigInt(memoryIndexScale) + memoryDisplacement;
    cpu.set(GENERAL[target], INTEGER.cpop(loads ? cpu.load(unsigned(address, 4), 4) : valueOf(cpu, op1Register)));
  };
  // A test of the result sets the flags alike, but for parity. Prefixes that do nothing give it the same length.
  const runs = (): Buffer => Buffer.from([...Array<number>(length - 2).fill(DS_PREFIX), TEST, 0xc0 + 9 * target]);
  return { kind: 'ordinary', text: 'popcnt', length, perform, runs };
}
