import { aarch64 } from './aarch64/index.js';
import { armv7 } from './armv7/index.js';
import { loongarch64 } from './loongarch/index.js';
import { power, ppc64le } from './power/index.js';
import { riscv32, riscv64 } from './riscv/index.js';
import { s390x } from './s390x/index.js';
import type { Target, TargetName } from './target.js';
import { i386, x86_64 } from './x86/index.js';

export const TARGETS: Readonly<Record<TargetName, Target>> = {
  'x86-64': x86_64,
  aarch64,
  armv7,
  riscv64,
  power,
  ppc64le,
  s390x,
  i386,
  loongarch64,
  riscv32,
};

/** Whether this machine's own gcc builds for it, and its programs run without an emulator. */
export const isHost = (name: TargetName): boolean => TARGETS[name].host === process.arch;
