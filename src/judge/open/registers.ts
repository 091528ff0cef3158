import type { Case } from '../case.js';
import { accessAtFault, forget, NOTHING } from './forget.js';

const SAVES_REGISTERS = /^_*((sig)?setjmp|sigjmp_save|(get|swap|make)context)/;

/** What `setjmp` and its kin save are the registers of one build. */
export function forgetSavedRegisters(at: Case): boolean {
  const access = at.mismatch?.reference === undefined ? undefined : accessAtFault(at);
  if (!access || !SAVES_REGISTERS.test(at.setting.symbolAt?.(access.pc ?? 0) ?? '')) return false;
  return forget(at, [access], NOTHING);
}
