// What the assembly dialects share: the table of threads, labels, and operands.
import { UserError } from '../../support/errors.js';
import {
  binary,
  constant,
  type Architecture,
  type Code,
  type Expression,
  type Extension,
  type Instruction,
  type Locations,
  type Operator,
  type Program,
  type Register,
} from '../program.js';
import { narrowed } from './narrow.js';
import { parseNumber, unsupported } from './tokens.js';

export interface Dialect {
  architecture: Architecture;
  /** The one name of a register. Throws if there is no such register. */
  canonical(register: string): string;
  /** The register that reads as 0 and ignores writes. */
  zero?: string;
  /** What shows of a variable whose type is not declared. Undefined is for all 64 bits. */
  usualType?: Extension;
  /** For an instruction that works on 32 bits: how its result fills the register. */
  narrows(line: Line): Extension | undefined;
  /** Nothing if the instruction is unknown. */
  translate(line: Line): Instruction[] | undefined;
}

export const CONDITIONS = new Map<string, Operator>(
  Object.entries({ eq: '==', ne: '!=', lt: '<', le: '<=', gt: '>', ge: '>=' } as const),
);

export function unknownRegister(name: string): never {
  throw unsupported(`the register '${name}'`);
}

/** One instruction, as a dialect reads it. */
export class Line {
  /** In lower case. */
  readonly mnemonic: string;
  readonly operands: string[];

  constructor(
    readonly text: string,
    readonly code: Code,
    readonly locations: Locations,
    private readonly dialect: Dialect,
  ) {
    const [mnemonic] = text.split(/\s/, 1);
    this.mnemonic = mnemonic.toLowerCase();
    this.operands = (text.slice(mnemonic.length).match(/(?:[^,[]|\[[^\]]*\])+/g) ?? []).map((part) => part.trim());
  }

  refuse(): never {
    throw unsupported(`the instruction '${this.text}'`);
  }

  /** The operands, if there are that many. */
  exactly(count: number): string[] {
    return this.operands.length === count ? this.operands : this.refuse();
  }

  target(operand: string): Register {
    const symbolic = this.code.registers.get(operand);
    if (symbolic) return symbolic;
    const name = this.dialect.canonical(operand);
    return name === this.dialect.zero ? this.code.temporary() : this.code.register(name);
  }

  /** A register or a number. */
  value(operand: string): Expression {
    const number = parseNumber(operand.replace(/^[#$]/, ''));
    if (number !== undefined) return constant(number);
    const isZero = !operand.startsWith('%') && this.dialect.canonical(operand) === this.dialect.zero;
    return isZero ? constant(0) : this.target(operand);
  }

  /** `offset(base)` */
  displaced(operand: string): Expression {
    const [, offset, base] = /^(.*?)\s*\(\s*(\S+?)\s*\)$/.exec(operand) ?? this.refuse();
    return binary(this.value(base), '+', this.value(offset || '0'));
  }

  /** `op target, left, right` */
  arithmetic(operator: Operator): Instruction[] {
    const [target, left, right] = this.exactly(3);
    return [{ op: 'set', target: this.target(target), value: binary(this.value(left), operator, this.value(right)) }];
  }

  /** `op target, source` */
  move(): Instruction[] {
    const [target, source] = this.exactly(2);
    return [{ op: 'set', target: this.target(target), value: this.value(source) }];
  }

  /** Sets the flags, which are the two values compared. */
  compare(left: Expression, right: Expression): Instruction[] {
    return [
      { op: 'set', target: this.code.register(' left'), value: left },
      { op: 'set', target: this.code.register(' right'), value: right },
    ];
  }

  flags(operator: Operator): Expression {
    return binary(this.code.register(' left'), operator, this.code.register(' right'));
  }

  /** To the label that is the last operand. */
  branch(condition: Expression = constant(1)): Instruction[] {
    const label = this.operands.at(-1) ?? '';
    return /^[a-z_.][\w.]*$/i.test(label) ? [{ op: 'branch', condition, label }] : this.refuse();
  }
}

/** The instructions and labels of each thread. */
export function columnsOf(body: string): string[][] {
  // x86's prefix may end in a semicolon, which ends no row.
  const rows = body
    .replace(/\b(lock)\s*;(?=[ \t]*[a-z])/gi, '$1 ')
    .split(';')
    .filter((row) => row.trim() !== '');
  const [heads = [], ...lines] = rows.map((row) => row.split('|').map((cell) => cell.trim()));
  heads.forEach((head, thread) => {
    if (/[:.]/.test(head)) throw unsupported(`the thread '${head}'`);
    if (head.toUpperCase() !== `P${thread}`) throw new UserError(`expected the heading P${thread}, found '${head}'`);
  });
  const ragged = lines.find((cells) => cells.length !== heads.length);
  if (ragged) throw new UserError(`the row '${ragged.join(' | ')}' does not have ${heads.length} columns`);
  return heads.map((_, thread) => lines.map((cells) => cells[thread]).filter(Boolean));
}

export function assemble(columns: readonly string[][], dialect: Dialect, { threads, locations }: Program): void {
  threads.forEach((code, thread) => {
    for (const cell of columns[thread]) {
      const [, label, text] = /^(?:([\w.]+)\s*:)?\s*([^]*)$/.exec(cell) as (string | undefined)[];
      if (label) code.mark(label);
      if (!text) continue;
      const line = new Line(text, code, locations, dialect);
      if (line.mnemonic === 'nop') continue;
      const instructions = dialect.translate(line) ?? line.refuse();
      const extension = dialect.narrows(line);
      code.emit(...(extension ? narrowed(instructions, extension, code) : instructions));
    }
    for (const instruction of code.instructions)
      if (instruction.op === 'branch' && !code.labels.has(instruction.label))
        throw new UserError(`P${thread} has no label '${instruction.label}'`);
  });
}
