// A litmus test as the models see it: C and every assembly language become the same small register machine.
import type { Order } from '../trace/order.js';
import type { Annotations, MACHINE } from '../trace/ordering.js';

export type Architecture = 'c' | keyof typeof MACHINE;

/** JavaScript's own bitwise operators take 32 bits. */
const areShort = (a: number, b: number): boolean => a === (a | 0) && b === (b | 0);

/** How the low 32 bits of a value fill a wider register. */
export type Extension = 'sign' | 'zero';

export const extended = (value: number, extension: Extension | undefined): number =>
  extension === 'sign' ? value | 0 : extension === 'zero' ? value >>> 0 : value;

export const OPERATORS = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '&': (a, b) => (areShort(a, b) ? a & b : Number(BigInt(a) & BigInt(b))),
  '|': (a, b) => (areShort(a, b) ? a | b : Number(BigInt(a) | BigInt(b))),
  '^': (a, b) => (areShort(a, b) ? a ^ b : Number(BigInt(a) ^ BigInt(b))),
  '==': (a, b) => Number(a === b),
  '!=': (a, b) => Number(a !== b),
  '<': (a, b) => Number(a < b),
  '<=': (a, b) => Number(a <= b),
  '>': (a, b) => Number(a > b),
  '>=': (a, b) => Number(a >= b),
} as const satisfies Record<string, (a: number, b: number) => number>;
export type Operator = keyof typeof OPERATORS;

export interface Register {
  kind: 'register';
  index: number;
}
export type Expression =
  | Register
  | { kind: 'constant'; value: number }
  | { kind: 'binary'; operator: Operator; left: Expression; right: Expression }
  | { kind: 'extend'; extension: Extension; operand: Expression }
  /** A choice without a branch. What it depends on only through `condition` is what Arm calls a pick dependency. */
  | { kind: 'select'; condition: Expression; left: Expression; right: Expression };

export const constant = (value: number): Expression => ({ kind: 'constant', value });
export const binary = (left: Expression, operator: Operator, right: Expression): Expression => ({
  kind: 'binary',
  operator,
  left,
  right,
});

export const extend = (operand: Expression, extension: Extension): Expression => ({
  kind: 'extend',
  extension,
  operand,
});

export interface Access {
  address: Expression;
  /** Absent on a plain access of C, and in assembly. */
  order?: Order;
  hardware?: Annotations;
  /** In bytes, where the architecture has several. */
  size?: number;
}

export interface Update extends Access {
  op: 'update';
  /** Gets the value read, before `value` and `condition` are evaluated. */
  target: Register;
  value: Expression;
  /** Where this is 0, nothing is written and the access is a load of order `failure`. */
  condition?: Expression;
  failure?: Order;
  /** The read and the write are two events, as on AArch64. */
  split?: boolean;
}

export interface StoreExclusive extends Access {
  op: 'store-exclusive';
  value: Expression;
  /** 0 on success and 1 on failure. */
  status: Register;
  /** Whether a use of the status depends on the store, as on RISC-V. */
  statusDepends?: boolean;
}

export type Instruction =
  | { op: 'set'; target: Register; value: Expression }
  /** Sets the target to 0 in some executions and to 1 in others. */
  | { op: 'choose'; target: Register }
  /** Keeps only the executions in which the condition holds. */
  | { op: 'assume'; condition: Expression }
  | { op: 'branch'; condition: Expression; label: string }
  | ({ op: 'load'; target: Register; exclusive?: boolean } & Access)
  | ({ op: 'store'; value: Expression } & Access)
  | Update
  | StoreExclusive
  | { op: 'fence'; order: Order }
  | { op: 'barrier'; pairs: number }
  | { op: 'isync' }
  /** `fork a beside b join` evaluates two operands that are unsequenced. */
  | { op: 'fork' | 'beside' | 'join' };

export class Code {
  readonly instructions: Instruction[] = [];
  readonly labels = new Map<string, number>();
  readonly registers = new Map<string, Register>();
  private fresh = 0;

  register(name: string): Register {
    let register = this.registers.get(name);
    if (!register) this.registers.set(name, (register = { kind: 'register', index: this.registers.size }));
    return register;
  }

  /** A name that no test can use. */
  freshName(): string {
    return ` ${this.fresh++}`;
  }

  temporary(): Register {
    return this.register(this.freshName());
  }

  emit(...instructions: Instruction[]): void {
    this.instructions.push(...instructions);
  }

  mark(label: string): void {
    this.labels.set(label, this.instructions.length);
  }

  /** Makes the code from `start` to `middle` unsequenced with the code since, if both access memory. */
  unsequence(start: number, middle: number): void {
    const { instructions, labels } = this;
    const left = instructions.slice(start, middle);
    const right = instructions.slice(middle);
    if (![left, right].every((part) => part.some((instruction) => 'address' in instruction))) return;
    instructions.splice(start, Infinity, { op: 'fork' }, ...left, { op: 'beside' }, ...right, { op: 'join' });
    for (const [label, at] of labels) labels.set(label, at + Number(at > start) + Number(at > middle));
  }
}

const FIRST_ADDRESS = 0x4000_0000;
const SPACING = 0x1_0000;

/** The shared locations. An address is a number that no test is likely to compute with. */
export class Locations {
  readonly names: string[] = [];
  readonly initial: number[] = [];
  /** The size of the accesses seen so far. */
  readonly sizes: (number | undefined)[] = [];

  index(name: string): number {
    if (!this.names.includes(name)) {
      this.names.push(name);
      this.initial.push(0);
    }
    return this.names.indexOf(name);
  }

  address(name: string): number {
    return FIRST_ADDRESS + this.index(name) * SPACING;
  }

  at(address: number): number | undefined {
    const index = (address - FIRST_ADDRESS) / SPACING;
    return Number.isInteger(index) && index >= 0 && index < this.names.length ? index : undefined;
  }

  /** A value as a test would write it. */
  show(value: number): string {
    const index = this.at(value);
    return index === undefined ? String(value) : this.names[index];
  }
}

export interface Program {
  threads: Code[];
  locations: Locations;
  /** Whether registers have 64 bits. C's `int` has 32, and must not overflow. */
  isWide?: boolean;
}

/** A part of the final state. With an `extension`, its type shows only the low 32 bits. */
export type Variable = { name: string; extension?: Extension } & (
  { location: number } | { thread: number; register: Register }
);

export type Proposition =
  | { kind: 'equals'; variable: Variable; value: number }
  | { kind: 'not'; operand: Proposition }
  | { kind: 'and' | 'or'; operands: Proposition[] };

export interface Test extends Program {
  name: string;
  architecture: Architecture;
  /** What a final state consists of. */
  observed: Variable[];
  quantifier: 'exists' | '~exists' | 'forall';
  condition: Proposition;
  /** Executions in which this fails are left out. */
  filter?: Proposition;
}

export function expressionsOf(instruction: Instruction): Expression[] {
  return [
    ...('address' in instruction ? [instruction.address] : []),
    ...('value' in instruction ? [instruction.value] : []),
    ...('condition' in instruction && instruction.condition ? [instruction.condition] : []),
  ];
}

/** The registers and constants in an expression. */
export function leavesOf(expression: Expression): Expression[] {
  if (expression.kind === 'register' || expression.kind === 'constant') return [expression];
  if (expression.kind === 'extend') return leavesOf(expression.operand);
  return [expression.left, expression.right, ...(expression.kind === 'select' ? [expression.condition] : [])].flatMap(
    leavesOf,
  );
}
