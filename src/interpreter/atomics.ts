import { isSigned, OPERATORS } from '../generator/conversions.js';
import { INT } from '../generator/nodes.js';
import type { Arithmetic, AtomicOperation, AtomicType, Spelling, Statement, Type, Update } from '../generator/tree.js';
import { INTEGER, type Operation } from '../targets/integers.js';
import type { Order } from '../trace/order.js';
import { inReference, type Request } from '../tracer/runtime/atomics.js';
import { unchanged, wrapTo, type Conversion } from './arithmetic.js';
import { fixed, type Evaluate, type Expressions, type Lvalue, type Value } from './expressions.js';
import type { TreeRun } from './run.js';

type Atomic = Extract<Statement, { kind: 'atomic' }>;
type Compare = Extract<AtomicOperation, { name: 'compare' }>;

/** A compare-and-swap on bytes. It gives what it has found, and whether it has stored. */
type Swap = (run: TreeRun, address: number, expected: bigint, desired: bigint) => { found: bigint; stored: boolean };

/** Both compilers have a read-modify-write for these, and write the other operators as loops. */
const DIRECT: readonly Update[] = ['add', 'sub', 'and', 'or', 'xor'];

/** Translates atomic operations. It follows generator/print/atomics.ts and portable.ts, which print them. */
export class Atomics {
  constructor(private readonly expressions: Expressions) {}

  /** The operation, with the value that the statement assigns if it has a `result`. */
  operation(statement: Atomic): Value {
    const { expressions } = this;
    const { operation, spelling, order } = statement;
    const object = expressions.lvalue(statement.object);
    switch (operation.name) {
      case 'load':
        return this.load(object, order);
      case 'store':
      case 'exchange':
        return this.write(operation.name, object, expressions.value(operation.operand), order);
      case 'compare':
        return this.compare(object, operation, spelling, order);
      case 'step': {
        const update = operation.operator === '++' ? 'add' : 'sub';
        return this.byOperator(object, update, fixed(INT, 1n), operation.returnsNew, false);
      }
      case 'update':
        return this.update(object, operation, statement);
    }
  }

  load(object: Lvalue, order: Order): Value {
    const access = this.access('load', object, order, INTEGER.second);
    const fromBytes = this.fromBytes(object);
    return { type: object.type, get: (run) => fromBytes(access(run, object.address(run), 0n)) };
  }

  write(name: 'store' | 'exchange', object: Lvalue, operand: Value, order: Order): Value {
    const access = this.access(name === 'store' ? 'store' : 'rmw', object, order, INTEGER.second);
    const bytes = this.bytesFor(object, operand);
    const fromBytes = this.fromBytes(object);
    return { type: object.type, get: (run) => fromBytes(access(run, object.address(run), bytes(run))) };
  }

  swap({ size }: Lvalue, weak: boolean, order: Order, failure: Order): Swap {
    const site = this.expressions.scope.site();
    const strength = weak ? 'weak' : 'strong';
    return (run, address, expected, operand) => {
      const compare: Request['compare'] = { expected, strength, failure, isRefused: false };
      const found = inReference(run, site, {
        kind: 'rmw',
        address,
        size,
        order,
        operand,
        apply: INTEGER.second,
        compare,
      });
      return { found, stored: found === expected && !compare.isRefused };
    };
  }

  compare(object: Lvalue, operation: Compare, spelling: Spelling, order: Order): Value {
    const { expressions } = this;
    const hasOrders = spelling !== 'implicit' && spelling !== 'sync';
    const swap = this.swap(object, operation.weak, order, hasOrders ? operation.failure : 'seq_cst');
    const desired = this.bytesFor(object, expressions.value(operation.operand));
    const holder = expressions.lvalue(operation.expected);
    const expected = this.bytesFor(object, { type: holder.type, get: expressions.reader(holder) });
    const fromBytes = this.fromBytes(object);
    const attempt = (run: TreeRun): ReturnType<Swap> => {
      const operand = desired(run);
      return swap(run, object.address(run), expected(run), operand);
    };
    if (spelling === 'sync' && operation.failure !== 'relaxed')
      return { type: object.type, get: (run) => fromBytes(attempt(run).found) };
    const writeBack = spelling === 'sync' ? undefined : expressions.writer(holder, object.type);
    const get: Evaluate = (run) => {
      const { found, stored } = attempt(run);
      if (!stored) writeBack?.(run, fromBytes(found));
      return stored ? 1n : 0n;
    };
    return { type: INT, get };
  }

  private update(object: Lvalue, operation: Extract<AtomicOperation, { name: 'update' }>, statement: Atomic): Value {
    const { conditions } = this.expressions.scope.surroundings;
    const { update, returnsNew = false } = operation;
    const { spelling, order, result } = statement;
    const operand = this.expressions.value(operation.operand);
    if (spelling === 'operator') {
      const isSpelledOut = result !== undefined && object.type.kind !== 'pointer' && !conditions.has('readsCompound');
      return this.byOperator(object, update, operand, true, isSpelledOut);
    }
    const bytes = this.bytesFor(object, operand);
    if (update !== 'min' && update !== 'max')
      return this.readModifyWrite(object, bytes, INTEGER[update as 'add' | 'nand'], order, returnsNew);
    const apply = INTEGER[isSigned(object.type) ? update : (`u${update}` as const)];
    const isStandard = (statement.object.type as AtomicType).style === 'standard';
    return conditions.has(isStandard ? 'standardExtrema' : 'builtinExtrema')
      ? this.readModifyWrite(object, bytes, apply, order, false)
      : this.loop(object, bytes, apply, this.swap(object, true, order, 'relaxed'), 'relaxed', false);
  }

  /** `++`, `--` and `op=`, which compute in the common type of the object and the operand (C11 6.5.16.2). */
  private byOperator(
    object: Lvalue,
    update: Update,
    operand: Value,
    returnsNew: boolean,
    isSpelledOut: boolean,
  ): Value {
    const { type } = object;
    const apply = this.compound(type, update, operand.type);
    const isDirect = type.kind !== 'integer' || (DIRECT.includes(update) && operand.type.kind !== 'float');
    if (isDirect && !isSpelledOut) return this.readModifyWrite(object, operand.get, apply, 'seq_cst', returnsNew);
    const swap = this.swap(object, isSpelledOut, 'seq_cst', 'seq_cst');
    return this.loop(object, operand.get, apply, swap, 'seq_cst', returnsNew);
  }

  /** From the object's bytes and the operand's value to the object's new bytes. */
  private compound(type: Type, update: Update, operand: Type): Operation {
    const { calculator, layouts } = this.expressions.scope.surroundings;
    if (type.kind === 'pointer') {
      const step = BigInt(layouts.sizeOf(type.to)) * (update === 'add' ? 1n : -1n);
      return (old, count) => old + step * count;
    }
    const { type: computed, apply } = calculator.operator(OPERATORS[update] as Arithmetic, type, operand);
    const fromBytes = calculator.fromBytes(type);
    const convert = calculator.conversion(computed, type);
    return (old, value) => convert(apply(fromBytes(old), value));
  }

  private readModifyWrite(
    object: Lvalue,
    operand: Evaluate,
    apply: Operation,
    order: Order,
    returnsNew: boolean,
  ): Value {
    const access = this.access('rmw', object, order, apply);
    const fromBytes = this.fromBytes(object);
    const wrap = wrapTo(8 * object.size, false);
    const get: Evaluate = (run) => {
      const given = operand(run);
      const old = access(run, object.address(run), given);
      return fromBytes(returnsNew ? wrap(apply(old, given, object.size)) : old);
    };
    return { type: object.type, get };
  }

  /** A load with order `first`, and then `swap` until it stores. */
  private loop(
    object: Lvalue,
    operand: Evaluate,
    apply: Operation,
    swap: Swap,
    first: Order,
    returnsNew: boolean,
  ): Value {
    const load = this.access('load', object, first, INTEGER.second);
    const fromBytes = this.fromBytes(object);
    const wrap = wrapTo(8 * object.size, false);
    const get: Evaluate = (run) => {
      const address = object.address(run);
      const given = operand(run);
      for (let old = load(run, address, 0n); ; run.round()) {
        const fresh = wrap(apply(old, given, object.size));
        const { found, stored } = swap(run, address, old, fresh);
        if (stored) return fromBytes(returnsNew ? fresh : old);
        old = found;
      }
    };
    return { type: object.type, get };
  }

  private access(kind: Request['kind'], { size }: Lvalue, order: Order, apply: Operation) {
    const site = this.expressions.scope.site();
    return (run: TreeRun, address: number, operand: bigint): bigint =>
      inReference(run, site, { kind, address, size, order, operand, apply, compare: undefined });
  }

  /** How many bits of padding follow the value of an atomic structure, at the low end of its bytes. */
  private lowPadding({ type, size }: Lvalue): bigint {
    const { layouts, bigEndian } = this.expressions.scope.surroundings;
    return bigEndian ? BigInt(8 * (size - layouts.sizeOf(type))) : 0n;
  }

  private bytesFor(object: Lvalue, value: Value): Evaluate {
    const toBytes = this.expressions.scope.surroundings.calculator.toBytes(object.type);
    const { get } = this.expressions.as(object.type, value);
    const padding = this.lowPadding(object);
    if (padding > 0n) return (run) => get(run) << padding;
    return toBytes === unchanged ? get : (run) => toBytes(get(run));
  }

  private fromBytes(object: Lvalue): Conversion {
    const padding = this.lowPadding(object);
    return padding > 0n
      ? (bytes) => bytes >> padding
      : this.expressions.scope.surroundings.calculator.fromBytes(object.type);
  }
}
