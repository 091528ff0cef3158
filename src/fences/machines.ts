import { TARGETS } from '../targets/all.js';
import { ARM_BARRIER_OPTIONS, armBarrier } from '../targets/arm-barrier.js';
import type { FenceInstruction, Target } from '../targets/target.js';
import { atLeast, type Order } from '../trace/order.js';
import { ALL_PAIRS, Pair, pairsBetween } from '../trace/pairs.js';
import type { Operation } from './ir/instruction.js';

export const MACHINES = {
  x86: TARGETS['x86-64'],
  armv7: TARGETS.armv7,
  armv8: TARGETS.aarch64,
  power: TARGETS.power,
  riscv: TARGETS.riscv64,
};
export type MachineName = keyof typeof MACHINES;

/** What an atomic access becomes: barriers before and after it, as sets of pairs, and what the instruction orders itself. */
export interface Lowering {
  before: number;
  after: number;
  acquire: boolean;
  release: boolean;
  /** Compilers may put a control dependency and `isync` in the place of `after`. */
  mayDepend?: boolean;
}

const LOADS = Pair.RR | Pair.RW;
const STORES = Pair.RW | Pair.WW;
const NOT_WR = ALL_PAIRS & ~Pair.WR;

/** The usual mappings of C11, with leading barriers for `seq_cst` on Power and RISC-V, and trailing ones elsewhere. */
export function lower(machine: MachineName, op: 'load' | 'store' | 'rmw', order: Order | undefined): Lowering {
  const acquires = op !== 'store' && atLeast(order, 'acquire');
  const releases = op !== 'load' && atLeast(order, 'release');
  const total = order === 'seq_cst';
  const barriers = (before: number | false, after: number | false): Lowering => ({
    before: before || 0,
    after: after || 0,
    acquire: false,
    release: false,
  });
  const itself = { before: 0, after: 0, acquire: acquires, release: releases };
  switch (machine) {
    case 'x86':
      return op === 'rmw' ? barriers(ALL_PAIRS, ALL_PAIRS) : barriers(false, op === 'store' && total && ALL_PAIRS);
    case 'armv8':
      return itself;
    case 'armv7':
      return barriers(releases && ALL_PAIRS, (acquires || total) && ALL_PAIRS);
    case 'power':
      return { ...barriers(total ? ALL_PAIRS : releases && NOT_WR, acquires && NOT_WR), mayDepend: acquires };
    case 'riscv':
      return op === 'rmw'
        ? itself
        : barriers(op === 'load' ? total && ALL_PAIRS : releases && STORES, acquires && LOADS);
  }
}

/** The pairs that a C11 fence orders on a machine. */
export function lowerFence(machine: MachineName, order: Order): number {
  if (order === 'relaxed' || order === 'seq_cst') return order === 'seq_cst' ? ALL_PAIRS : 0;
  const acquireOnly = !atLeast(order, 'release');
  const riscv = acquireOnly ? LOADS : order === 'release' ? STORES : NOT_WR;
  return { x86: 0, armv7: ALL_PAIRS, armv8: acquireOnly ? LOADS : ALL_PAIRS, power: NOT_WR, riscv }[machine];
}

function armPairs(mnemonic: 'dmb' | 'dsb', option: number): Partial<Record<MachineName, number>> {
  const [armv8, armv7] = [true, false].map((a64) => {
    const barrier = armBarrier(mnemonic, option, a64);
    return barrier.kind === 'barrier' ? barrier.pairs : 0;
  });
  return { armv8, armv7: armv7 === LOADS ? 0 : armv7 };
}

function barrierText(text: string): Partial<Record<MachineName, number>> | undefined {
  const words = text.trim().toLowerCase().replace(/\s+/g, ' ');
  if (words === 'mfence' || /^lock ?;? ?(add|or)[lq]? \$+0, ?(-?\d+)?\(%+[er]sp\)$/.test(words))
    return { x86: ALL_PAIRS };
  if (words === 'sync' || words === 'hwsync' || words === 'lwsync')
    return { power: words === 'lwsync' ? NOT_WR : ALL_PAIRS };
  const [arm, name = 'sy'] = /^d[ms]b(?: (\w+))?$/.exec(words) ?? [];
  if (arm && ARM_BARRIER_OPTIONS.includes(name))
    return armPairs(arm.startsWith('dsb') ? 'dsb' : 'dmb', ARM_BARRIER_OPTIONS.indexOf(name));
  if (words === 'fence.tso') return { riscv: NOT_WR };
  const [fence, before = 'rw', after = 'rw'] = /^fence(?: ([iorw]+), ?([iorw]+))?$/.exec(words) ?? [];
  return fence ? { riscv: pairsBetween(before, after) } : undefined;
}

/** For a fence, barrier instruction or intrinsic: the pairs that it orders on each machine. One machine's instruction does nothing on another. */
export function barrierOf(operation: Operation): ((machine: MachineName) => number) | undefined {
  if (operation.op === 'fence') return (machine) => lowerFence(machine, operation.order);
  const intrinsic =
    operation.op === 'call' && operation.callee.kind === 'global'
      ? /^llvm\.(?:x86\.sse2|ppc|arm|aarch64)\.(\w+)$/.exec(operation.callee.name)?.[1]
      : undefined;
  const option =
    operation.op === 'call' && operation.arguments[0]?.kind === 'integer'
      ? ` ${ARM_BARRIER_OPTIONS[operation.arguments[0].value]}`
      : '';
  const pairs =
    operation.op === 'assembly'
      ? barrierText(operation.text.replace(/;\s*$/, ''))
      : intrinsic && barrierText(intrinsic + option);
  return pairs ? (machine) => pairs[machine] ?? 0 : undefined;
}

/** The cheapest instructions that together order `pairs`. */
export function cheapestFor({ fences }: Target, pairs: number): FenceInstruction[] {
  const options = [
    [],
    ...fences.map((fence) => [fence]),
    ...fences.flatMap((first, i) => fences.slice(i + 1).map((second) => [first, second])),
  ];
  const cost = (option: FenceInstruction[]): number => option.reduce((sum, fence) => sum + fence.cost, 0);
  return options
    .filter((option) => (pairs & ~option.reduce((all, fence) => all | fence.pairs, 0)) === 0)
    .sort((a, b) => cost(a) - cost(b))[0];
}
