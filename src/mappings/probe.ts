// A program with one function for each atomic operation, order and type, and a table of the types' layouts.
import type { Order } from '../trace/order.js';

export type OperationName =
  | 'load'
  | 'store'
  | 'exchange'
  | 'exchange, result unused'
  | 'fetch_add'
  | 'compare_exchange, succeeds'
  | 'compare_exchange, fails'
  | 'fence';

/** One function. A fence has no type. */
export interface Case {
  symbol: string;
  operation: OperationName;
  /** Of a compare-and-swap that fails, the order for that. */
  order: Order;
  type?: string;
}

export const LAYOUTS = 'layouts';

const bytes = (count: number): string => `struct { char c[${count}]; }`;
const RECORDS = [...[1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 24, 32].map(bytes), 'struct { void *p, *q; }'];
const INTEGERS = ['char', 'short', 'int', 'long long', '__int128'];
const OTHERS = ['_Bool', 'void *', 'float', 'double', 'long double', '_Complex float', '_Complex double'];

const READS: readonly Order[] = ['relaxed', 'acquire', 'seq_cst'];
const UPDATES: readonly Order[] = ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'];
const failureOf = (order: Order): Order => (order === 'release' ? 'relaxed' : order === 'acq_rel' ? 'acquire' : order);

/** The object `a` holds 0 and `one` holds 1. `T` is the type, and `O` and `F` are the order and that for a failure. */
const OPERATIONS: readonly (readonly [OperationName, readonly Order[], string])[] = [
  ['load', READS, 'out = atomic_load_explicit(&a, O);'],
  ['store', ['relaxed', 'release', 'seq_cst'], 'atomic_store_explicit(&a, one, O);'],
  ['exchange', UPDATES, 'out = atomic_exchange_explicit(&a, one, O);'],
  ['exchange, result unused', UPDATES, 'atomic_exchange_explicit(&a, one, O);'],
  ['fetch_add', UPDATES, 'out = atomic_fetch_add_explicit(&a, one, O);'],
  [
    'compare_exchange, succeeds',
    UPDATES,
    'T e = out; done = atomic_compare_exchange_strong_explicit(&a, &e, one, O, F);',
  ],
  ['compare_exchange, fails', READS, 'T e = one; done = atomic_compare_exchange_strong_explicit(&a, &e, one, O, F);'],
];

export interface Probe {
  text: string;
  cases: Case[];
  /** In the order of `LAYOUTS`, which has three bytes for each: its size, its alignment, and that as a member. */
  types: string[];
}

/** Types other than integers get only what shows whether they take a lock. */
export function probeFor(hasInt128: boolean): Probe {
  const types = [...INTEGERS.filter((type) => hasInt128 || type !== '__int128'), ...OTHERS, ...RECORDS];
  const lines = ['#include <stdatomic.h>', 'int done;'];
  const cases: Case[] = [];
  const add = (one: Omit<Case, 'symbol'>, body: string): void => {
    lines.push(`void f${cases.length}(void) { ${body} }`);
    cases.push({ symbol: `f${cases.length}`, ...one });
  };
  types.forEach((type, i) => {
    const isInteger = INTEGERS.includes(type);
    lines.push(`typedef ${type} T${i}; _Atomic(T${i}) a${i}; T${i} out${i}, one${i}${isInteger ? ' = 1' : ''};`);
    lines.push(`struct member${i} { char c; _Atomic(T${i}) m; };`);
    for (const [operation, orders, pattern] of isInteger ? OPERATIONS : OPERATIONS.slice(0, 3))
      for (const order of isInteger ? orders : (['seq_cst'] as const)) {
        const named: Record<string, string> = { O: `memory_order_${order}`, F: `memory_order_${failureOf(order)}` };
        add(
          { operation, order, type },
          pattern.replace(/\b(a|one|out|[TOF])\b/g, (word) => named[word] ?? `${word}${i}`),
        );
      }
  });
  for (const order of UPDATES.slice(1))
    add({ operation: 'fence', order }, `atomic_thread_fence(memory_order_${order});`);
  const layouts = types.map(
    (_, i) => `sizeof a${i}, _Alignof(_Atomic(T${i})), __builtin_offsetof(struct member${i}, m)`,
  );
  lines.push(`const unsigned char ${LAYOUTS}[] = {${layouts.join(',\n')}};`);
  return { text: `${lines.join('\n')}\n`, cases, types };
}
