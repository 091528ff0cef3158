import { typeOfRead } from '../generator/conversions.js';
import { constant, element, inner, INT, pointee, read, UNSIGNED, variable } from '../generator/nodes.js';
import type { Expression, Lock, Place, Statement, Type } from '../generator/tree.js';
import { INTEGER, lanesOf, vectorOf } from '../targets/integers.js';
import { allocate, release } from '../tracer/runtime/allocation.js';
import { makeFence } from '../tracer/runtime/host.js';
import type { Atomics } from './atomics.js';
import { fixed, type Expressions, type Lvalue, type Value } from './expressions.js';
import type { LockActions, Locks } from './locks.js';
import type { TreeRun } from './run.js';

/** How a statement has ended, if control does not simply go on. */
export type Jump = 'break' | 'return' | undefined;
export type Execute = (run: TreeRun) => Jump;

/** A routine that is ready to be called. Its result is left in the run. */
export interface Callable {
  parameters: Lvalue[];
  result: Type | undefined;
  body: Execute;
}

type Of<Kind extends Statement['kind']> = Extract<Statement, { kind: Kind }>;

const ON_LANES = { '+': INTEGER.add, '^': INTEGER.xor, '&': INTEGER.and, blend: INTEGER.umax };
const NULL = fixed(INT, 0n);

/** A statement that never jumps. */
export const doing =
  (action: (run: TreeRun) => unknown): Execute =>
  (run) =>
    void action(run);

export function inOrder(parts: readonly Execute[]): Execute {
  if (parts.length === 1) return parts[0];
  return (run) => {
    for (const part of parts) {
      const jump = part(run);
      if (jump) return jump;
    }
    return undefined;
  };
}

/** Translates statements into functions. It follows generator/print/statements.ts, which prints them. */
export class Statements {
  /** The routines so far, by name. */
  readonly routines = new Map<string, Callable>();
  /** The type that the current routine returns. */
  resultType: Type | undefined;
  /** The locks of the critical sections around this point, the innermost last. */
  private readonly held: { lock: Lock; actions: LockActions }[] = [];

  constructor(
    private readonly expressions: Expressions,
    private readonly atomics: Atomics,
    private readonly locks: Locks,
  ) {}

  block(statements: readonly Statement[]): Execute {
    return inOrder(statements.map((statement) => this.statement(statement)));
  }

  assignment(target: Lvalue, { type, get }: Value): Execute {
    const write = this.expressions.writer(target, type);
    return (run) => void write(run, get(run));
  }

  private statement(statement: Statement): Execute {
    const { expressions } = this;
    switch (statement.kind) {
      case 'assign':
        return this.assign(statement);
      case 'copy': {
        const to = expressions.lvalue(statement.to);
        return this.assignment(to, statement.from ? expressions.value(read(statement.from)) : fixed(to.type, 0n));
      }
      case 'lanes':
        return this.lanes(statement);
      case 'if': {
        const holds = expressions.condition(statement.condition);
        const body = this.block(statement.body);
        const otherwise = this.block(statement.otherwise);
        return (run) => (holds(run) ? body(run) : otherwise(run));
      }
      case 'switch': {
        const chosen = expressions.below(statement.value, statement.cases.length + 1);
        const cases = statement.cases.map((body) => this.block(body));
        return (run) => (cases.at(chosen(run))?.(run) === 'return' ? 'return' : undefined);
      }
      case 'for':
        return this.loop(statement);
      case 'break':
        return () => 'break';
      case 'return':
        return this.returning(statement.value);
      case 'call':
        return this.call(statement);
      case 'atomic':
        return this.atomic(statement);
      case 'retry':
        return this.retry(statement);
      case 'fence':
        return this.fence(statement);
      case 'critical':
        return this.critical(statement);
      case 'condition': {
        const mutex = this.held.findLast(({ lock }) => lock.style === 'pthread' || lock.style === 'threads');
        if (!mutex || statement.action !== 'wait') return () => undefined;
        return inOrder([doing(mutex.actions.give), doing(mutex.actions.take)]);
      }
      case 'wait':
        return doing(this.locks.wait(statement));
      case 'lend':
        return this.loan(statement);
      case 'publish':
        return this.publication(statement);
      case 'consume': {
        const pointer = this.declare(statement.pointer, inner(statement.slot.type));
        const load = this.atomics.load(expressions.lvalue(statement.slot), statement.order);
        const guarded = this.statement({ kind: 'if', condition: read(pointer), body: statement.body, otherwise: [] });
        return inOrder([this.into(pointer, load), guarded]);
      }
    }
  }

  returning(expression: Expression | undefined): Execute {
    const { expressions, resultType } = this;
    if (!expression || !resultType) return () => 'return';
    const { get } = expressions.as(resultType, expressions.value(expression));
    return (run) => {
      run.result = get(run);
      return 'return';
    };
  }

  private into(result: Place | undefined, value: Value): Execute {
    return result ? this.assignment(this.expressions.lvalue(result), value) : doing(value.get);
  }

  private declare(name: string, type: Type): Place {
    this.expressions.scope.local(name, type);
    return variable({ name, type });
  }

  private assign({ target, operator, value: given, once }: Of<'assign'>): Execute {
    const { expressions } = this;
    const throughCast = (place: Place): Lvalue => ({ ...expressions.lvalue(place), volatile: true });
    const lvalue = once === 'write' ? throughCast(target) : expressions.lvalue(target);
    if (once === 'read' && given.kind === 'read')
      return this.assignment(lvalue, { type: given.place.type, get: expressions.reader(throughCast(given.place)) });
    const value = expressions.value(given);
    if (!operator) return this.assignment(lvalue, value);
    const { type, apply } = expressions.scope.surroundings.calculator.operator(
      operator,
      typeOfRead(target),
      value.type,
    );
    const old = expressions.reader(lvalue);
    const get = (run: TreeRun): bigint => {
      const operand = value.get(run);
      return apply(old(run), operand);
    };
    return this.assignment(lvalue, { type, get });
  }

  private lanes({ to, left, operator, right, bytes }: Of<'lanes'>): Execute {
    const { expressions } = this;
    const lane = expressions.scope.surroundings.layouts.sizeOf(inner(to.type));
    const vector = (place: Place): Lvalue => ({ ...expressions.lvalue(place), size: bytes });
    const first = expressions.reader(vector(left));
    const second = expressions.reader(vector(right));
    const apply = ON_LANES[operator];
    const get = (run: TreeRun): bigint => {
      const own = lanesOf(first(run), lane, bytes);
      const other = lanesOf(second(run), lane, bytes);
      return vectorOf(
        own.map((value, i) => apply(value, other[i])),
        lane,
      );
    };
    return this.assignment(vector(to), { type: to.type, get });
  }

  private loop({ counter, limit, bound, body }: Of<'for'>): Execute {
    const { expressions } = this;
    const end = bound ? expressions.below(bound, limit + 1) : (): number => limit;
    const { address, size } = expressions.scope.local(counter, UNSIGNED);
    const round = this.block(body);
    return (run) => {
      for (let count = 0; count < end(run); count++) {
        run.round();
        run.arena.write(address, size, BigInt(count));
        const jump = round(run);
        if (jump) return jump === 'return' ? jump : undefined;
      }
      return undefined;
    };
  }

  private call({ callee, arguments: given, result }: Of<'call'>): Execute {
    const { parameters, body, result: type } = this.routines.get(callee) as Callable;
    const passing = parameters.map((parameter, i) => this.assignment(parameter, this.expressions.value(given[i])));
    const returned = result && type ? [this.into(result, { type, get: (run) => run.result })] : [];
    return inOrder([...passing, doing(body), ...returned]);
  }

  private atomic(statement: Of<'atomic'>): Execute {
    const { expressions, atomics } = this;
    const { object, operation, spelling, result, start } = statement;
    const lvalue = expressions.lvalue(object);
    if (spelling === 'plain') {
      if ('operand' in operation) return this.assignment(lvalue, expressions.value(operation.operand));
      const value = { type: lvalue.type, get: expressions.reader(lvalue) };
      return result || lvalue.volatile ? this.into(result, value) : (): Jump => undefined;
    }
    if (!start) return this.into(result, atomics.operation(statement));
    const first = expressions.value({ kind: 'address', place: element(start.track, constant(start.index)) });
    const reset = doing(atomics.write('store', lvalue, first, 'relaxed').get);
    return inOrder([reset, this.into(result, atomics.operation(statement))]);
  }

  private retry({ object, seen, operand, weak, order, failure }: Of<'retry'>): Execute {
    const lvalue = this.expressions.lvalue(object);
    const guess = this.into(seen, this.atomics.load(lvalue, 'relaxed'));
    const { get } = this.atomics.compare(
      lvalue,
      { name: 'compare', expected: seen, operand, weak, failure },
      'explicit',
      order,
    );
    return (run) => {
      guess(run);
      while (get(run) === 0n) run.round();
      return undefined;
    };
  }

  private fence({ order, spelling }: Of<'fence'>): Execute {
    const { scope } = this.expressions;
    const site = scope.site();
    if (spelling === 'signal') return () => undefined;
    const isFull = spelling === 'sync' || spelling === 'processor';
    const fence = doing((run) => makeFence(run, site, isFull ? 'seq_cst' : order));
    const isAssembly =
      spelling === 'compiler' || (spelling === 'processor' && scope.surroundings.conditions.has('barrierInAssembly'));
    if (!isAssembly) return fence;
    scope.clobbersMemory = true;
    const clobber = doing((run) => makeFence(run, site, 'acq_rel', true));
    return spelling === 'compiler' ? clobber : inOrder([clobber, fence, clobber]);
  }

  private critical({ lock, attempt, body }: Of<'critical'>): Execute {
    const actions = this.locks.actionsOf(lock);
    this.held.push({ lock, actions });
    const section = inOrder([this.block(body), doing(actions.give)]);
    this.held.pop();
    return attempt
      ? (run): Jump => (actions.attempt(run) ? section(run) : undefined)
      : inOrder([doing(actions.take), section]);
  }

  private loan({ slot, pointer: name, order, before, body }: Of<'lend'>): Execute {
    const { expressions, atomics } = this;
    const type = inner(slot.type);
    const { address } = expressions.scope.local('own', inner(type));
    const pointer = this.declare(name, type);
    const own = fixed(type, BigInt(address));
    const lvalue = expressions.lvalue(slot);
    const lent = inOrder([
      this.into(pointer, own),
      this.into(pointee(pointer), fixed(inner(type), 0n)),
      this.block(before),
      doing(atomics.write('store', lvalue, own, order).get),
      this.block(body),
      doing(atomics.write('store', lvalue, NULL, 'relaxed').get),
    ]);
    const site = expressions.scope.site();
    return (run) => {
      const jump = lent(run);
      const { automatic } = run.recorder.memory;
      const object = automatic?.at(address);
      if (object) automatic?.end(object, site);
      return jump;
    };
  }

  private publication({ slot, pointer: name, order, exchange, body }: Of<'publish'>): Execute {
    const { expressions, atomics } = this;
    const { scope } = expressions;
    const type = inner(slot.type);
    const size = scope.surroundings.layouts.sizeOf(inner(type));
    const pointer = this.declare(name, type);
    const allocating = scope.site();
    const filled = inOrder([
      this.into(pointer, { type, get: (run) => BigInt(allocate(run, allocating, size)) }),
      this.into(pointee(pointer), fixed(inner(type), 0n)),
      this.block(body),
    ]);
    const lvalue = expressions.lvalue(slot);
    const look = exchange ? undefined : atomics.load(lvalue, 'relaxed').get;
    const put = atomics.write(exchange ? 'exchange' : 'store', lvalue, expressions.value(read(pointer)), order).get;
    const freeing = scope.site();
    const replace = (run: TreeRun): void => {
      const seen = look?.(run);
      const found = put(run);
      release(run, freeing, Number(seen ?? found));
    };
    return inOrder([filled, doing(replace)]);
  }
}
