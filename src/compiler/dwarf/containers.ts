// What libstdc++'s containers hold when they are empty. Neither zeros nor pointers to new objects make a valid one.
import type { Slot } from '../shape.js';

/** Where a pointer of an empty container points, as an offset in the container. Undefined for null. */
type Target = (pointers: readonly Slot[], index: number) => number | undefined;

const NOWHERE: Target = () => undefined;

/** By the name of the structure, without its template arguments. */
const TARGETS: ReadonlyMap<string, Target> = new Map([
  ['_Vector_impl_data', NOWHERE],
  ['_Bvector_impl_data', NOWHERE],
  ['_Deque_impl_data', NOWHERE],
  ['_Fwd_list_impl', NOWHERE],
  // Its own buffer is its last member.
  ['basic_string', ([{ size }]) => 2 * size],
  ['_List_node_header', () => 0],
  // It has no root, and is its own first and last node.
  ['_Rb_tree_header', (_, index) => (index === 0 ? undefined : 0)],
  // Its one bucket is its last member.
  ['_Hashtable', (pointers, index) => (index === 0 ? pointers.at(-1)?.offset : undefined)],
]);

const ONE_AS_FLOAT = 0x3f800000n;

/** The members of a structure, with what each holds in an empty container if the structure is one. */
export function withEmptyValues(structure: string | undefined, slots: readonly Slot[]): readonly Slot[] {
  const name = structure?.split('<')[0] ?? '';
  const target = TARGETS.get(name);
  // The string of the old ABI is one pointer, and that of libc++ a union.
  if (!target || (name === 'basic_string' && (slots.length !== 3 || slots[0].overlaid))) return slots;
  const pointers = slots.filter(({ type }) => type === 'pointer');
  const bucketCount = name === '_Hashtable' ? slots[slots.indexOf(pointers[0]) + 1] : undefined;
  return slots.map((slot): Slot => {
    if (slot === bucketCount) return { ...slot, whenEmpty: { value: 1n } };
    // Only a table has one, for its greatest load.
    if (slot.type === 'float' && slot.size === 4) return { ...slot, whenEmpty: { value: ONE_AS_FLOAT } };
    if (slot.type !== 'pointer') return slot;
    const offset = target(pointers, pointers.indexOf(slot));
    return { ...slot, whenEmpty: offset === undefined ? { value: 0n } : { distance: offset - slot.offset } };
  });
}
