import { range } from '../../targets/target.js';
import { isAccess, type Access, type Location, type Range } from '../../trace/events.js';
import { overlaps, sourceName } from '../../trace/ranges.js';
import type { Case } from '../case.js';
import { accessAtFault, forget, NOTHING } from './forget.js';

/** Memory without a type is compared byte by byte, but for the bytes that no access of the reference shows to be values. */
export function forgetPadding(at: Case): boolean {
  const { pair, thread, mismatch, setting } = at;
  const access = accessAtFault(at);
  const isOfValues = mismatch && ['lost-store', 'wrong-value', 'introduced-store'].includes(mismatch.kind);
  const padding =
    access && isOfValues && pair.memory.isStorage(access) && !pair.memory.named(access.object)?.isFrame
      ? setting.debug?.padding()
      : undefined;
  if (!access || !padding?.exists) return false;
  const own = pair.threads
    .flatMap(({ reference }) => reference.events)
    .filter(isAccess)
    .filter((one) => overlaps(one, access));
  const isPadding = (byte: Range): boolean => {
    const accesses = own.filter((one) => overlaps(one, byte) && !(one.kind === 'load' && one.irrelevant));
    // A store that the subject has merged from two members covers the bytes between them.
    return accesses.length > 0 ? accesses.every((one) => padding.mayBeIn(one, byte.offset)) : own.length > 0;
  };
  const bytes = range(access.offset, access.size)
    .map((offset) => ({ object: access.object, offset, size: 1 }))
    .filter(isPadding);
  if (bytes.length === 0) return false;
  if (access.order) return forget(at, bytes, NOTHING);
  // The matcher takes a byte that is in no location of a layout for padding.
  let hasChanged = false;
  const { object } = access;
  for (const { reference, subject } of pair.threads) {
    const touched = [...reference.events, ...subject.events].filter(isAccess).filter((one) => one.object === object);
    const layout = reference.layouts.get(object) ?? bytewise(touched);
    const rest = layout.filter(
      (location) => !bytes.some(({ offset }) => offset === location.offset && location.size === 1),
    );
    hasChanged ||= rest.length < layout.length;
    reference.layouts.set(object, rest);
  }
  if (hasChanged) at.waived.add('unspecified-value', sourceName(thread.reference, { object, offset: 0 }));
  return hasChanged;
}

function bytewise(accesses: readonly Access[]): Location[] {
  const offsets = new Set(accesses.flatMap(({ offset, size }) => range(offset, size)));
  return [...offsets]
    .sort((a, b) => a - b)
    .map((offset) => ({ offset, size: 1, path: offset === 0 ? '' : `+${offset}` }));
}
