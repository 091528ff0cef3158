/** What the options of the fence tools call the targets that they know. */
export type ShortName = 'x86' | 'armv7' | 'armv8' | 'power' | 'riscv';

export type AtomicKind = 'load' | 'store' | 'rmw';

/** What an atomic access becomes: barriers before and after it, as sets of pairs, and what the instruction orders itself. */
export interface Lowering {
  before: number;
  after: number;
  acquire: boolean;
  release: boolean;
  /** Compilers may put a control dependency and `isync` in the place of `after`. */
  mayDepend?: boolean;
}

/** What the order of an atomic access asks for. */
export interface Demands {
  kind: AtomicKind;
  acquires: boolean;
  releases: boolean;
  isSeqCst: boolean;
}

/** The usual mapping of C11 to one target, as the fence tools need it. */
export interface UsualMapping {
  shortName: ShortName;
  access(demands: Demands): Lowering;
  /** The pairs that a fence orders, if it is neither `relaxed` nor `seq_cst`. */
  fence(acquires: boolean, releases: boolean): number;
  /** The pairs that a barrier orders, given its assembly in lower case. Undefined for any other text. */
  barrier(text: string): number | undefined;
}

export const barriers = (before: number, after: number): Lowering => ({
  before,
  after,
  acquire: false,
  release: false,
});

/** The instruction orders itself, and needs no barrier. */
export const annotated = ({ acquires, releases }: Demands): Lowering => ({
  before: 0,
  after: 0,
  acquire: acquires,
  release: releases,
});
