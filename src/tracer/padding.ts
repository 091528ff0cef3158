import { isAccess, type Access, type Event, type Location } from '../trace/events.js';
import { ByteSet, intersection, locationsIn, shiftOf, slice } from '../trace/ranges.js';

type Layouts = ReadonlyMap<string, readonly Location[]>;

/** Clears the bits of an access that lie in no member. */
export function keepMembers(access: Access, members: readonly Location[], bigEndian: boolean): void {
  const kept = members.reduce((bits, member) => {
    const part = intersection(member, access);
    const own = slice(member.mask ?? BigInt.asUintN(8 * member.size, -1n), member, part, bigEndian);
    return bits | (own << shiftOf(access, part, bigEndian));
  }, 0n);
  access.value &= kept;
  if (access.kind === 'rmw') access.old &= kept;
}

/**
 * Clears the padding of a structure that the source accesses atomically as a whole although its type is not `_Atomic`,
 * as in `std::atomic`. Each build copies whatever its temporary held there.
 */
export function clearPadding(
  reference: readonly Event[],
  subject: readonly Event[],
  layouts: Layouts,
  bigEndian: boolean,
): void {
  const membersOf = (access: Access): Location[] => locationsIn(layouts.get(access.object) ?? [], access);
  let wholes: ByteSet | undefined;
  for (const event of reference)
    if (isAccess(event) && event.order && membersOf(event).length > 1) (wholes ??= new ByteSet()).add(event);
  if (!wholes) return;
  for (const event of [...reference, ...subject])
    if (isAccess(event) && wholes.meets([event])) keepMembers(event, membersOf(event), bigEndian);
}
