import { locationsIn } from '../../trace/ranges.js';
import type { Case } from '../case.js';
import { accessAtFault, forget, type Residue } from './forget.js';

/** By the size of a format of IEC 60559: the bits of its infinity. */
const INFINITIES: Record<number, bigint | undefined> = { 4: 0x7f800000n, 8: 0x7ff0000000000000n };

const oneNan: Residue = (value, size) => {
  const infinity = INFINITIES[size];
  const magnitude = BigInt.asUintN(8 * size - 1, value);
  return infinity !== undefined && magnitude > infinity ? BigInt.asUintN(8 * size - 1, -1n) : value;
};

const oneNanAndZero: Residue = (value, size) => (BigInt.asUintN(8 * size - 1, value) === 0n ? 0n : oneNan(value, size));

/**
 * The sign and the payload of a NaN are unspecified, and a compiler that folds `0.0 / 0.0` picks its own. So is the
 * sign of a zero under `-ffast-math`.
 */
export function forgetFloatBits(at: Case): boolean {
  const access = accessAtFault(at);
  const slots = access ? locationsIn(at.pair.memory.named(access.object)?.slots ?? [], access) : [];
  const floats = slots.filter(({ type }) => type === 'float');
  return (
    access !== undefined &&
    forget(
      at,
      floats.map(({ offset, size }) => ({ object: access.object, offset, size })),
      at.setting.subject.image.ignoresSignOfZero ? oneNanAndZero : oneNan,
    )
  );
}
