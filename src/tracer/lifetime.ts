// Constructors and destructors, which the Itanium C++ ABI tells by their symbols.

import { newEvent } from './new-event.js';
import type { Recorder } from './recorder.js';

const CONSTRUCTOR = /^(_ZN.*)C[12]E/;
const DESTRUCTOR = /^_ZN.*D[012]Ev$/;

/** Whether the first symbol is that of a constructor, and the second that of a member of the same class. */
export function constructs(symbol: string, member: string): boolean {
  const prefix = CONSTRUCTOR.exec(symbol)?.[1];
  return prefix !== undefined && member.replace(/^_ZNK/, '_ZN').startsWith(prefix);
}

export const isConstructor = (symbol: string): boolean => CONSTRUCTOR.test(symbol);

export const isDestructor = (symbol: string): boolean => DESTRUCTOR.test(symbol);

/** An object's life ends with its destructor, so the compiler may drop what that stores there last. */
export function endLifetime(symbol: string, self: bigint | undefined, { events, memory }: Recorder): void {
  const block = isDestructor(symbol) ? memory.heap.at(Number(self ?? 0)) : undefined;
  if (!block || events.some((event) => event.kind === 'free' && event.object === block.name)) return;
  events.push(newEvent('free', 0, block.name, 0, block.size));
}
