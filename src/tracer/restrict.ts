import type { Image } from '../compiler/image.js';
import { isSynchronising } from '../trace/order.js';
import { Mark } from './arena.js';
import type { CallFrame } from './call-frame.js';
import type { LoadedImage } from './loaded-image.js';
import type { Recorder } from './recorder.js';

/** By address, for each function with a `restrict` parameter: which of its integer and pointer arguments are. */
export function restrictedFunctions(image: Image): Map<number, boolean[]> {
  const functions = new Map<number, boolean[]>();
  for (const symbol of image.symbols.values()) {
    const { kind, address } = symbol;
    const parameters = kind === 'function' ? (image.debug?.signatureAt(address)?.parameters ?? []) : [];
    const slots = parameters
      .map(({ shape }) => shape?.slots[0])
      .filter((slot) => slot?.type !== 'float' || image.target.abi.floatsTakePlaces);
    const entry = image.bodyOf(symbol);
    if (slots.some((slot) => slot?.restrict))
      functions.set(
        entry,
        slots.map((slot) => slot?.restrict === true),
      );
  }
  return functions;
}

/**
 * `restrict` promises that no other thread uses an object while the function runs (C11 6.7.3.1), so the compiler may
 * move its plain accesses across any synchronisation in there. This finds the objects for which that happened.
 */
export class RestrictScopes {
  private readonly scopes: { objects: string[]; returnsTo: number; from: number; until?: number }[] = [];

  constructor(
    private readonly loaded: LoadedImage,
    private readonly recorder: Recorder,
    private readonly functions: ReadonlyMap<number, readonly boolean[]>,
  ) {
    for (const address of functions.keys()) loaded.mark(address, Mark.call);
  }

  reached(pc: number, call: CallFrame): void {
    const { events, memory } = this.recorder;
    const open = this.scopes.findLast((scope) => scope.until === undefined);
    if (open?.returnsTo === pc) open.until = events.length;
    const parameters = this.functions.get(pc);
    if (!parameters) return;
    const objects = parameters.flatMap((restricted) => {
      const object = memory.at(call.word());
      return restricted && object ? [object.name] : [];
    });
    this.scopes.push({ objects, returnsTo: call.returnAddress, from: events.length });
    this.loaded.mark(call.returnAddress, Mark.call);
  }

  objects(): Set<string> {
    const synchronised = this.scopes.filter(({ from, until }) =>
      this.recorder.events.slice(from, until).some((event) => event.kind === 'fence' || isSynchronising(event)),
    );
    return new Set(synchronised.flatMap((scope) => scope.objects));
  }
}
