import { INT, read, variable } from '../generator/nodes.js';
import type { Lock, Statement, Type } from '../generator/tree.js';
import { makeFence } from '../tracer/runtime/host.js';
import type { Atomics } from './atomics.js';
import { fixed, type Expressions, type Lvalue } from './expressions.js';
import type { TreeRun } from './run.js';

type Act = (run: TreeRun) => unknown;

export interface LockActions {
  take: Act;
  /** Says whether it has taken the lock. */
  attempt(run: TreeRun): boolean;
  give: Act;
}

const ATOMIC_INT: Type = { kind: 'atomic', of: INT, style: 'standard' };
const ATOMIC_FLAG: Type = { kind: 'atomic', of: { kind: 'bool' }, style: 'standard' };
const ZERO = fixed(INT, 0n);
const ONE = fixed(INT, 1n);

/** Translates locks and handshakes. It follows generator/print/locks.ts. A detour makes no access that matters. */
export class Locks {
  /** By lock: the store that frees it at the start of the entry function. */
  readonly setUp = new Map<string, Act>();

  constructor(
    private readonly expressions: Expressions,
    private readonly atomics: Atomics,
  ) {}

  actionsOf(lock: Lock): LockActions {
    const { style } = lock;
    return style === 'exchange' || style === 'compare' || style === 'flag' ? this.spinLock(lock) : this.mutex(lock);
  }

  /** Hands the turn to another thread, and waits to get it back. */
  wait({ fences, always }: Extract<Statement, { kind: 'wait' }>): Act {
    const { expressions, atomics } = this;
    const { scope } = expressions;
    const peer = { name: 'peer', type: INT };
    if (!always) scope.global(peer);
    const turn = this.object('turn', INT);
    const given = always ? ONE : expressions.value(read(variable(peer)));
    const give = atomics.write('store', turn, given, fences ? 'relaxed' : 'release').get;
    const look = atomics.load(turn, fences ? 'relaxed' : 'acquire').get;
    const before = scope.site();
    const after = scope.site();
    return (run) => {
      if (fences) makeFence(run, before, 'release');
      give(run);
      while (look(run) !== 0n) run.round();
      if (fences) makeFence(run, after, 'acquire');
    };
  }

  private mutex({ name, internal }: Lock): LockActions {
    const { scope } = this.expressions;
    const { address } = scope.mutex(name, internal);
    const taking = scope.site();
    const giving = scope.site();
    const take: Act = (run) => run.mutex(taking, 'lock', address);
    const attempt = (run: TreeRun): boolean => {
      if (run.isBusy()) return false;
      take(run);
      return true;
    };
    return { take, attempt, give: (run) => run.mutex(giving, 'unlock', address) };
  }

  private spinLock({ name, style, internal, trusted }: Lock): LockActions {
    const { atomics } = this;
    const object = this.object(name, style === 'flag' ? ATOMIC_FLAG : ATOMIC_INT, internal);
    if (!trusted && !this.setUp.has(name)) this.setUp.set(name, atomics.write('store', object, ZERO, 'relaxed').get);
    const exchange = atomics.write('exchange', object, ONE, 'acquire').get;
    const attempt = (run: TreeRun): boolean => exchange(run) === 0n;
    const swap = atomics.swap(object, true, 'acquire', 'relaxed');
    const isTaken =
      style === 'compare' ? (run: TreeRun): boolean => swap(run, object.address(run), 0n, 1n).stored : attempt;
    const take: Act = (run) => {
      while (!isTaken(run)) run.round();
    };
    return { take, attempt, give: atomics.write('store', object, ZERO, 'release').get };
  }

  private object(name: string, type: Type, internal?: boolean): Lvalue {
    this.expressions.scope.global({ name, type, internal });
    return this.expressions.lvalue(variable({ name, type }));
  }
}
