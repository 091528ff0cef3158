// Where a store reaches all other threads at once, one order of the accesses explains everything: x86-TSO,
// Arm's ordered-before (Arm ARM, B2.3), and the global memory order of RVWMO (RISC-V unprivileged manual).
import { acquires, MACHINE } from '../../trace/ordering.js';
import type { Execution } from '../execution.js';
import type { Relation } from '../relation.js';
import { dependencyOrder, dependent, keptOrder } from './local-order.js';
import { isAtomic, judgement, type Model } from './model.js';

function multiCopyAtomic(name: keyof typeof MACHINE, forwarding: (x: Execution) => Relation[]): Model {
  const machine = MACHINE[name];
  return {
    name,
    architecture: name,
    judge: (x) =>
      judgement({
        Atomicity: () => isAtomic(x),
        Order: () => {
          const overwrites = x.po.and(x.sameLocation).to(x.writes);
          const ppo = keptOrder(x, machine).or(dependencyOrder(x, machine), overwrites, ...forwarding(x));
          return ppo.or(x.external(x.rf), x.mo, x.fr).isAcyclic();
        },
      }),
  };
}

export const x86 = multiCopyAtomic('x86', () => []);

export const aarch64 = multiCopyAtomic('aarch64', (x) => {
  const local = x.po.and(x.sameLocation).from(x.writes);
  const localReadSuccessor = local.minus(local.seq(local)).to(x.reads);
  const acquire = x.where(({ hardware }) => acquires({ direction: 'R', hardware }));
  const rmw = x.into(({ pairedWith }) => pairedWith);
  return [dependent(x, 'address', 'data').seq(localReadSuccessor), rmw.seq(localReadSuccessor).to(acquire)];
});

/** Rules 3 and 12. Rule 2, on two loads of one location, follows from `fr` and `rf`. */
export const riscv = multiCopyAtomic('riscv', (x) => {
  const rfi = x.rf.and(x.sameThread);
  const atomicWrites = x.where(({ kind, pairedWith }) => kind === 'rmw' || pairedWith !== 0);
  return [rfi.from(atomicWrites), dependent(x, 'address', 'data').seq(rfi)];
});
