import { Cursor } from '../cursor.js';
import type { Unit } from './unit.js';

/** A variable that the optimiser has shrunk to one byte, with the values that 0 and 1 stand for. */
export interface Flag {
  address: number;
  values: [bigint, bigint];
}

const OP = {
  addr: 0x03,
  constu: 0x10,
  mul: 0x1e,
  not: 0x20,
  plus: 0x22,
  plusConstant: 0x23,
  lit0: 0x30,
  lit31: 0x4f,
  derefSize: 0x94,
  stackValue: 0x9f,
  addrx: 0xa1,
};

function wideUleb(cursor: Cursor): bigint {
  let value = 0n;
  for (let shift = 0n, byte = 0x80; byte & 0x80; shift += 7n) value |= BigInt((byte = cursor.uint(1)) & 0x7f) << shift;
  return value;
}

/** Runs a location expression (DWARF 5, section 2.5) that computes a value from one byte of memory. */
function evaluate(unit: Unit, expression: Buffer, byte: bigint): { address: number; value: bigint } | undefined {
  const cursor = new Cursor(expression, unit.elf.bigEndian);
  const stack: bigint[] = [];
  const pop = (): bigint => stack.pop() ?? 0n;
  let address: number | undefined;
  while (cursor.at < expression.length) {
    const op = cursor.uint(1);
    if (op === OP.addr) stack.push(BigInt(cursor.uint(unit.elf.wordSize)));
    else if (op === OP.addrx) stack.push(BigInt(unit.address(cursor.uleb())));
    else if (op === OP.constu) stack.push(wideUleb(cursor));
    else if (op >= OP.lit0 && op <= OP.lit31) stack.push(BigInt(op - OP.lit0));
    else if (op === OP.not) stack.push(~pop());
    else if (op === OP.mul) stack.push(pop() * pop());
    else if (op === OP.plus) stack.push(pop() + pop());
    else if (op === OP.plusConstant) stack.push(pop() + wideUleb(cursor));
    else if (op === OP.derefSize && cursor.uint(1) === 1) address = Number(stack.splice(-1, 1, byte)[0]);
    else
      return op === OP.stackValue && cursor.at === expression.length && address !== undefined
        ? { address, value: pop() }
        : undefined;
  }
  return undefined;
}

/** Clang shrinks a static object that it takes to hold only two values, and says in DWARF how to read it. */
export function flagOf(unit: Unit, expression: Buffer): Flag | undefined {
  const clear = evaluate(unit, expression, 0n);
  const set = evaluate(unit, expression, 1n);
  return clear && set && { address: clear.address, values: [clear.value, set.value] };
}
