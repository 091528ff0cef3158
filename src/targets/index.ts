import { aarch64 } from './aarch64.js';
import { armv7 } from './armv7.js';
import { power } from './power.js';
import { riscv64 } from './riscv64.js';
import type { Target, TargetName } from './target.js';
import { x86_64 } from './x86-64.js';

export const TARGETS: Readonly<Record<TargetName, Target>> = { 'x86-64': x86_64, aarch64, armv7, riscv64, power };
