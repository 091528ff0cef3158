import type { ShortName } from '../../targets/lowering.js';
import { ALL_PAIRS, Pair } from '../../trace/pairs.js';
import type { MemoryOperation } from '../ir/instruction.js';
import { lower } from '../lowering.js';

/** How the accesses and barriers of one machine's code are written for a machine. */
export interface Mapping {
  from: ShortName;
  to: ShortName;
  /** The barriers that go around an access, and whether it keeps its own order. Otherwise it becomes relaxed. */
  access(
    op: MemoryOperation['op'],
    order: MemoryOperation['order'],
  ): { before: number; after: number; keepsOrder?: boolean };
  barrier(pairs: number): number;
}

/** A machine's own code, with the barriers of its atomics made explicit. */
export function ownMapping(machine: ShortName): Mapping {
  return {
    from: machine,
    to: machine,
    access(op, order) {
      const { before, after, acquire, release } = lower(machine, op, order);
      return machine === 'x86' && op === 'rmw'
        ? { before: 0, after: 0, keepsOrder: true }
        : { before, after, keepsOrder: acquire || release };
    },
    barrier: (pairs) => pairs,
  };
}

const full = (wanted: boolean): number => (wanted ? ALL_PAIRS : 0);

/** Chakraborty, "On Architecture to Architecture Mapping for Concurrency", section 4. */
export const PORTS: readonly Mapping[] = [
  {
    from: 'x86',
    to: 'armv8',
    access: (op, order) =>
      op === 'load'
        ? { before: 0, after: Pair.RR | Pair.RW }
        : { before: op === 'rmw' ? ALL_PAIRS : Pair.WW, after: lower('x86', op, order).after },
    barrier: (pairs) => pairs,
  },
  {
    from: 'armv8',
    to: 'x86',
    // A release store precedes a later acquire load on ARMv8.
    access: (op, order) => ({ before: 0, after: full(op === 'store' && lower('armv8', op, order).release) }),
    barrier: (pairs) => full(pairs === ALL_PAIRS),
  },
  { from: 'armv7', to: 'armv8', access: (op, order) => lower('armv7', op, order), barrier: (pairs) => pairs },
  {
    from: 'armv8',
    to: 'armv7',
    // Every load gets a barrier, because ARMv8 is multi-copy atomic and orders more dependencies.
    access(op, order) {
      const { release } = lower('armv8', op, order);
      return { before: full(release), after: full(release || op !== 'store') };
    },
    barrier: (pairs) => full(pairs !== 0),
  },
];
