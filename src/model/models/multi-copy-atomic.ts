// Where a store reaches all other threads at once, one order of the accesses explains everything: x86-TSO,
// Arm's ordered-before (Arm ARM, B2.3), and the global memory order of RVWMO (RISC-V unprivileged manual).
import { acquires, MACHINE } from '../../trace/ordering.js';
import type { Execution } from '../execution.js';
import type { Relation } from '../relation.js';
import { dependencyOrder, dependent, keptOrder } from './local-order.js';
import { isAtomic, judgement, type Model } from './model.js';

function multiCopyAtomic(name: keyof typeof MACHINE, forwarding: (x: Execution, local: Relation) => Relation[]): Model {
  const machine = MACHINE[name];
  return {
    name,
    architecture: name,
    judge: (x) =>
      judgement({
        Atomicity: () => isAtomic(x),
        Order: () => {
          const overwrites = x.po.and(x.sameLocation).to(x.writes);
          const local = keptOrder(x, machine).or(dependencyOrder(x, machine), overwrites);
          return local.or(...forwarding(x, local), x.external(x.rf), x.mo, x.fr).isAcyclic();
        },
      }),
  };
}

export const x86 = multiCopyAtomic('x86', () => []);

export const aarch64 = multiCopyAtomic('aarch64', (x, local) => {
  const afterWrite = x.po.and(x.sameLocation).from(x.writes);
  const localReadSuccessor = afterWrite.minus(afterWrite.seq(afterWrite)).to(x.reads);
  const acquire = x.where(({ hardware }) => acquires({ direction: 'R', hardware }));
  const rmw = x.into(({ pairedWith }) => pairedWith);
  const forwarded = dependent(x, 'address', 'data').seq(localReadSuccessor).or(rmw.seq(localReadSuccessor).to(acquire));
  // A pick dependency does not order the read that it reaches through memory, but it does what lies behind that read:
  // any write, and all that follows an ISB which depends on it.
  const picked = x.into((event) => event.picked).seq(localReadSuccessor);
  if (picked.isEmpty()) return [forwarded];
  const flushed = picked.seq(forwarded.or(picked).star()).seq(dependent(x, 'controlIsync', 'addressIsync'));
  return [forwarded, flushed, picked.seq(local.or(forwarded, picked).plus()).to(x.writes)];
});

/** Rules 3 and 12. Rule 2, on two loads of one location, follows from `fr` and `rf`. */
export const riscv = multiCopyAtomic('riscv', (x) => {
  const rfi = x.rf.and(x.sameThread);
  const atomicWrites = x.where(({ kind, pairedWith }) => kind === 'rmw' || pairedWith !== 0);
  return [rfi.from(atomicWrites), dependent(x, 'address', 'data').seq(rfi)];
});
