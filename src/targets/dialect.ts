// How a litmus test spells a target's instructions, as herd7 reads them. Every access is of one word.
import type { Access, Hardware } from '../trace/events.js';
import type { Order } from '../trace/order.js';
import type { Instruction } from './instruction.js';

/** An access to a location of the test, which is one word whatever the program has there. */
export interface Operation {
  kind: Access['kind'];
  location: string;
  /** Undefined for a plain access. */
  order: Order | undefined;
  /** What it writes, which is a bit of its own. An update that changes nothing has 0. */
  value: number;
  /** What a compare-and-swap must find to succeed. */
  expected: number;
}

/** The instruction that makes an operation. It may be of another kind, as a swap that makes a store. */
export interface Made {
  operation: Operation;
  kind: Access['kind'];
  hardware: Hardware;
  instruction: Instruction | undefined;
}

/** The registers of one access. An exclusive pair leaves 0 in `status` if it succeeds. */
export interface Operands {
  address: string;
  result: string;
  value: string;
  status: string;
}

export type Barrier = Instruction & { kind: 'barrier' };

export interface Dialect {
  header: string;
  /** Set if herd7 has no dialect for the target, so that this is the one of a processor with the same rules. */
  borrowed?: true;
  /** A register as an instruction names it, and as a state does. Undefined if there are not so many. */
  register(number: number): { operand: string; state: string } | undefined;
  /** Whether an instruction names its location, and needs no register for the address. */
  direct?: boolean;
  set(register: string, value: number): string;
  /** Undefined for what the dialect or our model lacks. */
  access(made: Made, operands: Operands): string[] | undefined;
  /** Without an instruction, a full one. */
  barrier(instruction: Barrier | undefined): string;
  /** A branch to the next instruction that depends on the register. */
  branch(register: string, label: string): string[];
  /** What follows such a branch to make a load an acquire. */
  flush?: string;
  /** Where a store-exclusive sets flags and no register: the branch that skips what follows if it has failed. */
  failure?: string;
}

export const numbered =
  (first: number, last: number, operand: string, state: string = operand): Dialect['register'] =>
  (number) =>
    first + number <= last ? { operand: `${operand}${first + number}`, state: `${state}${first + number}` } : undefined;

/** The operation of a one-instruction update, as C names it. The other updates become swaps. */
export function arithmeticOf({ instruction }: Made): 'add' | 'or' | 'xor' | undefined {
  const [, name] = /^(?:ld|amo)(add|set|or|eor|xor)/.exec(instruction?.text ?? '') ?? [];
  return ({ add: 'add', set: 'or', or: 'or', eor: 'xor', xor: 'xor' } as const)[name];
}

export const isExclusivePair = ({ kind, instruction }: Made): boolean =>
  kind === 'rmw' && (instruction === undefined || instruction.kind === 'store-exclusive');
