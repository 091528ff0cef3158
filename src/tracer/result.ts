import type { Signature } from '../compiler/debug-info.js';
import type { Shape, Slot } from '../compiler/shape.js';
import { slice } from '../trace/ranges.js';
import { RESULT_SPACE } from './arena.js';
import { CallFrame } from './call-frame.js';
import type { LoadedImage } from './loaded-image.js';
import { newEvent } from './new-event.js';
import type { Recorder } from './recorder.js';

/** What the entry function returns is compared as stores to this. */
export const RESULT = '(result)';
/** An exception that leaves the entry function is compared as a store of 1 to this. */
export const THROWN = '(exception)';
/** No target returns a larger structure in floating-point registers. */
const MAX_FLOATING_BYTES = 64;

/** How to read the members of a returned structure, if it is certain where they are. */
function readerOf({ arena, image }: LoadedImage, call: CallFrame, record: Shape): ((slot: Slot) => bigint) | undefined {
  const { abi, wordSize } = image.target;
  const inMemory = ({ offset, size }: Slot): bigint => arena.read(RESULT_SPACE + offset, size);
  const floating = record.slots.some(({ type, overlaid }) => type === 'float' || type === 'opaque' || overlaid);
  if (floating && record.size <= MAX_FLOATING_BYTES) return undefined;
  if (record.size > 2 * wordSize) return inMemory;
  if (!abi.returnsAddress) return undefined;
  if (call.result(wordSize) === BigInt(RESULT_SPACE)) return inMemory;
  if (record.size > abi.recordInRegisters) return undefined;
  const whole = call.result(record.size);
  return (slot) => slice(whole, { offset: 0, size: record.size }, slot, false);
}

function recordMembers(loaded: LoadedImage, call: CallFrame, record: Shape, recorder: Recorder): void {
  const read = readerOf(loaded, call, record);
  for (const slot of record.slots) {
    const { offset, size, mask = -1n, type, overlaid } = slot;
    if (read && !overlaid && (type === 'integer' || type === 'bool'))
      recorder.events.push(newEvent('store', 0, RESULT, offset, size, read(slot) & mask));
    else recorder.waived.add('opaque-result', RESULT);
  }
}

export function recordThrow({ events, waived }: Recorder): void {
  events.push(newEvent('store', 0, THROWN, 0, 1, 1n));
  waived.add('opaque-result', RESULT);
}

/** Adds the result of the function that has just returned to its events. */
export function recordResult(loaded: LoadedImage, signature: Signature | undefined, recorder: Recorder): void {
  const result = signature?.result;
  if (!result || result.size === 0) return;
  const call = new CallFrame(loaded.engine, loaded.arena, loaded.image.target);
  if (signature.returnsRecord) return recordMembers(loaded, call, result, recorder);
  const [slot] = result.slots;
  if (slot.type === 'float' || slot.size > 8) {
    recorder.waived.add('opaque-result', RESULT);
    return;
  }
  const value = call.result(slot.size) & (slot.mask ?? -1n);
  recorder.events.push(newEvent('store', 0, RESULT, 0, slot.size, value));
  const holder = { name: RESULT, offset: 0, size: slot.size, shared: true, slots: [slot] };
  const block = slot.type === 'pointer' && recorder.memory.publish(Number(value), holder, 0);
  if (block) recorder.published(block, 0);
}
