import { UserError } from '../../support/errors.js';
import type { Architecture } from '../program.js';
import { c11 } from './c11.js';
import type { Model } from './model.js';
import { aarch64, riscv, x86 } from './multi-copy-atomic.js';
import { armv7, power } from './propagation.js';
import { rc11 } from './rc11.js';
import { sequentialConsistency } from './sc.js';

const DEFAULTS: Record<Architecture, Model> = { c: rc11, x86, aarch64, armv7, power, riscv };
const ALIASES = new Map(Object.entries({ armv8: aarch64, 'x86-64': x86, riscv64: riscv }));
const CYCLES = ['naive', 'arf', 'arfna'] as const;
const SUFFIXES = [...CYCLES, 'scnew', 'rsnew', 'stnew'];

/** The model of that name, or without one that of the architecture. */
export function modelFor(architecture: Architecture, name?: string): Model {
  if (name === undefined) return DEFAULTS[architecture];
  if (name === 'sc') return sequentialConsistency(architecture === 'c');
  const fixed = ALIASES.get(name) ?? Object.values(DEFAULTS).find((model) => model.name === name);
  if (fixed) return fixed;
  const [base, ...suffixes] = name.split('+');
  const cycles = CYCLES.filter((suffix) => suffixes.includes(suffix));
  if (base !== 'c11' || cycles.length > 1 || !suffixes.every((suffix) => SUFFIXES.includes(suffix)))
    throw new UserError(
      `unknown model '${name}'; the models are sc, rc11, x86, aarch64, armv7, power, riscv, and c11 ` +
        'with at most one of +naive, +arf and +arfna, and any of +scnew, +rsnew and +stnew',
    );
  const [scnew, rsnew, stnew] = ['scnew', 'rsnew', 'stnew'].map((suffix) => suffixes.includes(suffix));
  return c11({ cycles: cycles[0], scnew, rsnew, stnew });
}
