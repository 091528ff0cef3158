import { hasPlace, isAccess, type Event, type Machine, type Trace, type Write } from '../trace/events.js';
import { isLeafCall } from '../trace/leaf-calls.js';
import { ALL_PAIRS } from '../trace/pairs.js';
import { atomicBytes, ByteSet, locationsIn } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import type { Execution } from './execution.js';
import { collapseFrames } from './frames.js';
import type { Block } from './heap.js';
import type { Snapshot } from './loaded-image.js';
import type { Memory } from './memory.js';
import { newEvent } from './new-event.js';
import { PointerTranslation } from './pointers.js';
import { STACK_NAME } from './recorder.js';
import { typedTraces } from './typed-traces.js';

/** The traces of two executions under one context, in terms that both share. */
export interface TracePair {
  reference: Trace;
  subject: Trace;
  /** `same`: every block has the same number in both. `guessed`: they could be paired only in part. */
  heap: 'same' | 'paired' | 'guessed';
  /** The automatic objects that are left out, because the builds do not publish the same ones. */
  unpaired: readonly string[];
}

/** An optimiser may remove blocks that stay private, so the shared ones are paired in order. */
function pairBlocks(reference: Block[], subject: Block[]): TracePair['heap'] {
  const fits = (a: Block, b: Block | undefined): boolean => a.size === b?.size || Boolean(a.isFrame && b?.isFrame);
  const alike = (a: Block[], b: Block[]): boolean => a.length === b.length && a.every((block, i) => fits(block, b[i]));
  const shared = (blocks: Block[]): Block[] =>
    blocks.filter((block) => block.shared).sort((a, b) => (a.found ?? 1e9) - (b.found ?? 1e9));
  const same = alike(reference, subject) && reference.every((block, i) => block.found === subject[i].found);
  const [ours, theirs] = same ? [reference, subject] : [shared(reference), shared(subject)];
  for (let i = 0; i < ours.length && fits(ours[i], theirs[i]); i++) {
    if (ours[i].shared && theirs[i].shared) [ours[i].twin, theirs[i].twin] = [theirs[i], ours[i]];
  }
  return same ? 'same' : alike(ours, theirs) ? 'paired' : 'guessed';
}

function unpairedAutomatic(reference: Memory, subject: Memory): string[] {
  const ours = reference.automatic?.all ?? [];
  const theirs = subject.automatic?.all ?? [];
  const alike = ours.length === theirs.length && ours.every(({ size }, i) => size === theirs[i].size);
  return alike ? [] : [...ours, ...theirs].map(({ name }) => name);
}

/** Puts the plain accesses to these objects first, so that they are compared as if nothing synchronised between them. */
function unordered(events: Event[], objects: ReadonlySet<string>, atomic: ByteSet): Event[] {
  const isFree = (event: Event): boolean => isAccess(event) && objects.has(event.object) && !atomic.meets([event]);
  const start = events.filter(isFree);
  const rest = events.filter((event) => !isFree(event));
  // A block's accesses still follow its allocation.
  const allocations = rest.filter((event) => event.kind === 'alloc' && objects.has(event.object));
  return [...allocations, ...start, ...rest.filter((event) => !allocations.includes(event))];
}

/** Drops the events on private blocks and exempt objects, and gives the subject's blocks the reference's names. */
function sharedEvents(
  events: Event[],
  memory: Memory,
  exempt: ReadonlySet<string>,
  rename: boolean,
  waived?: Waived,
): Event[] {
  if (memory.heap.blocks.length === 0 && exempt.size === 0) return events;
  const blocks = new Map(memory.heap.blocks.map((block) => [block.name, block]));
  const kept: Event[] = [];
  for (const event of events) {
    if (hasPlace(event)) {
      const block = blocks.get(event.object);
      if (rename && block?.twin) event.object = block.twin.name;
      if (exempt.has(event.object) || (block && !block.twin)) {
        if (block && !block.twin) waived?.add('private-block', block.name);
        if (isAccess(event) && event.hardware?.full)
          kept.push(Object.assign(newEvent('barrier', event.pc ?? 0), { pairs: ALL_PAIRS }));
        continue;
      }
    }
    kept.push(event);
  }
  return kept;
}

/** Gives the accesses to the subject's one-byte flags the size and the values of the source. */
function widenFlags(events: readonly Event[], memory: Memory): void {
  if (!memory.space.hasFlags) return;
  for (const event of events) {
    const flag = isAccess(event) && memory.space.named(event.object)?.flag;
    if (!flag) continue;
    Object.assign(event, { size: flag.size, value: flag.values[Number(event.value & 1n)] });
    // A narrow atomic beside it may be updated as a whole word.
    if (event.kind === 'rmw') event.old = flag.values[Number(event.old & 1n)];
  }
}

function withInterference({ recorder }: Execution): Event[] {
  if (recorder.interference.size === 0) return recorder.events;
  const before = new Map([...recorder.interference].map(([at, writes]) => [recorder.anchors[at], writes]));
  const events: Event[] = [];
  for (const event of recorder.events) {
    const writes = before.get(event);
    if (writes) events.push(Object.assign(newEvent('other', event.pc ?? 0), { writes }));
    events.push(event);
  }
  return events;
}

function valueIn(snapshot: Snapshot, address: number, size: number, bigEndian: boolean): bigint | undefined {
  for (const [start, bytes] of snapshot) {
    if (address < start || address + size > start + bytes.length) continue;
    const at = address - start;
    if (size <= 6) return BigInt(bigEndian ? bytes.readUIntBE(at, size) : bytes.readUIntLE(at, size));
    if (size === 8) return bigEndian ? bytes.readBigUInt64BE(at) : bytes.readBigUInt64LE(at);
    const own = Buffer.from(bytes.subarray(at, at + size));
    return BigInt(`0x${(bigEndian ? own : own.reverse()).toString('hex')}`);
  }
  return undefined;
}

function initialValues(events: readonly Event[], { recorder: { memory }, initial }: Execution): Write[] {
  const writes: Write[] = [];
  const addresses = new Set<number>();
  for (const event of events) {
    const placement = isAccess(event) ? memory.named(event.object) : undefined;
    if (!placement || placement.isFrame || !isAccess(event)) continue;
    for (const { offset, size } of placement.slots ? locationsIn(placement.slots, event) : [event]) {
      const address = placement.offset + offset;
      const value = addresses.has(address) ? undefined : valueIn(initial, address, size, memory.arena.bigEndian);
      if (value === undefined) continue;
      addresses.add(address);
      writes.push({ object: event.object, offset, size, value });
    }
  }
  return writes;
}

/** Consumes both executions: their events become those of the traces. */
export function tracesOf(
  reference: Execution,
  subject: Execution,
  machine: Machine | undefined,
  returnsPointer: boolean,
  /** The static objects that nothing reads. */
  unread: readonly string[] = [],
): TracePair {
  const { waived } = reference.recorder;
  const ours = reference.recorder.memory;
  const theirs = subject.recorder.memory;
  const heap = pairBlocks(ours.heap.blocks, theirs.heap.blocks);
  for (const block of theirs.heap.blocks) block.slots = block.twin?.slots;
  const played = withInterference(reference);
  const pointers = new PointerTranslation(ours, theirs, returnsPointer, waived);
  pointers.translateReference(played);
  const followed = withInterference(subject);
  pointers.translateSubject(followed);
  widenFlags(followed, theirs);
  const unpaired = unpairedAutomatic(ours, theirs);
  if (unpaired.length > 0) waived.add('automatic-object', STACK_NAME);
  for (const name of unread) waived.add('unread-static', name);
  const exempt = new Set([...unread, ...unpaired]);
  let wanted = sharedEvents(played, ours, exempt, false, waived);
  let made = sharedEvents(followed, theirs, exempt, true);
  [wanted, made] = collapseFrames(wanted, made, ours, waived);
  if (reference.restricted.size > 0) {
    const atomic = atomicBytes(wanted);
    for (const name of reference.restricted) waived.add('restrict-order', name);
    [wanted, made] = [wanted, made].map((events) => unordered(events, reference.restricted, atomic));
  }
  const statics = wanted.some(isLeafCall)
    ? new Set(ours.space.all.flatMap(({ internal, shared, name }) => (internal && shared ? name : [])))
    : undefined;

  let init: Write[] | undefined;
  const initial = (): Write[] => {
    if (!init) pointers.translateInitial((init = initialValues([...wanted, ...made], reference)));
    return init;
  };
  const [own, other] = typedTraces([wanted, made], ours, machine, waived, {
    pointers: pointers.names,
    statics,
    initial,
  });
  return { reference: own, subject: other, heap, unpaired };
}

/** The traces of one of several threads that really ran. The builds have one heap, and the events become the traces'. */
export function tracesOfThread(
  [wanted, made]: [Event[], Event[]],
  [ours, theirs]: [Memory, Memory],
  machine: Machine | undefined,
  waived: Waived,
): [Trace, Trace] {
  const pointers = new PointerTranslation(ours, theirs, false, waived);
  pointers.translateReference(wanted);
  pointers.translateSubject(made);
  widenFlags(made, theirs);
  return typedTraces([wanted, made], ours, machine, waived, { pointers: pointers.names, initial: () => [] });
}
