// What an undefined member function of C++ leaves in the object that it constructs or returns.
import type { Signature } from '../../compiler/debug-info.js';
import { CALLBACK } from '../../compiler/link.js';
import type { Shape } from '../../compiler/shape.js';
import { isAutomatic } from '../arena.js';
import type { CallFrame } from '../call-frame.js';
import { isConstructor } from '../lifetime.js';
import { emptyContainers } from '../pointees.js';
import type { Host } from './host.js';

export interface Made {
  address: number;
  shape: Shape;
}

/** Only where every ABI here has it in memory, and the callee leaves the stack as it was. */
function resultInMemory(
  call: CallFrame,
  { image }: Host,
  { result, returnsRecord, returnsByAddress }: Signature,
): Made | undefined {
  const { wordSize, abi } = image.target;
  if (!result || !returnsRecord || abi.popsResultAddress) return undefined;
  const isLarge = result.size > 2 * wordSize && result.slots.some(({ type }) => type === 'pointer');
  return returnsByAddress || isLarge ? { address: call.resultPlace, shape: result } : undefined;
}

function constructed(call: CallFrame, { parameters }: Signature): Made | undefined {
  const shape = parameters.at(0)?.shape?.slots.at(0)?.pointee?.();
  return shape && { address: call.peek(1)[0], shape };
}

/**
 * Makes it an object of zeros, with empty containers and callbacks, and returns it. Each build has left other things on
 * its stack. Anywhere else only the containers are set.
 */
export function makeDeclared(call: CallFrame, host: Host, symbol: string, signature: Signature): Made | undefined {
  const made = isConstructor(symbol) ? constructed(call, signature) : resultInMemory(call, host, signature);
  if (!made) return undefined;
  const { address, shape } = made;
  const { memory } = host.recorder;
  const holder = memory.at(address);
  if (isAutomatic(address)) {
    const callback = BigInt(host.image.librarySymbol(CALLBACK)?.address ?? 0);
    for (const { offset, size, callable } of shape.slots)
      memory.arena.write(address + offset, size, callable ? callback : 0n);
  } else if (!isConstructor(symbol) || !holder || address + shape.size > holder.offset + holder.size) return undefined;
  emptyContainers(memory, address, shape.slots);
  return made;
}
