import { CROSS_FAULTS } from '../faults/cross-targets.js';
import type { Fault } from '../faults/fault.js';
import { X86_FAULTS } from '../faults/x86-64.js';

/** Every fault of the detection benchmark, with the compiler that it is planted in. */
export const PATCHES: readonly { cc: string; fault: Fault }[] = Object.entries({ gcc: X86_FAULTS, ...CROSS_FAULTS }).flatMap(
  ([cc, faults]) => faults.map((fault) => ({ cc, fault })),
);
