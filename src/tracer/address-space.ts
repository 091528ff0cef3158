import type { Slot } from '../compiler/shape.js';
import { Waived } from '../trace/waived.js';

/** Something with an address in one build: an object, a function or a heap block. `offset` is that address. */
export interface Placement {
  name: string;
  offset: number;
  size: number;
  /** Whether other threads can reach it, so that its accesses are events. */
  shared: boolean;
  /** The same thing in the other build. */
  twin?: Placement;
  /** Undefined when its type is unknown. */
  slots?: readonly Slot[];
  /** The compiler may know every value that it ever holds. */
  internal?: boolean;
  /** The program can change it, but the subject has nothing to compare it with. */
  removed?: boolean;
  /** It is volatile, but lies in read-only memory, where no access is watched. */
  readOnlyVolatile?: boolean;
  /** The name of its symbol. */
  symbol?: string;
  /** Set if the subject keeps it in one byte: its size in the source, and the values that 0 and 1 stand for. */
  flag?: { size: number; values: readonly bigint[] };
  /** The program declares it but does not define it. */
  external?: boolean;
  /** It is the frame of a coroutine, which each build lays out as it likes. */
  isFrame?: boolean;
  /** It is a function. */
  isCode?: boolean;
  /** Only one function can name it. */
  inFunction?: boolean;
}

/** With every field present, so that V8 gives all placements one hidden class. */
export function newPlacement(name: string, offset: number, size: number): Placement {
  return {
    name,
    offset,
    size,
    shared: false,
    twin: undefined,
    slots: undefined,
    internal: false,
    removed: false,
    readOnlyVolatile: false,
    symbol: undefined,
    flag: undefined,
    external: false,
    isFrame: false,
    isCode: false,
    inFunction: false,
  };
}

/** The named things of one image, by address and by name. */
export class AddressSpace {
  readonly placements: readonly Placement[];
  readonly hasFlags: boolean;
  private readonly byName: Map<string, Placement>;

  /** Where two things share an address, as functions that were folded into one do, lookups by address give the first. */
  constructor(readonly all: readonly Placement[]) {
    const sorted = all.toSorted((a, b) => a.offset - b.offset || Number(b.shared) - Number(a.shared));
    this.placements = sorted.filter(
      (placement, i) => i === 0 || placement.offset >= sorted[i - 1].offset + sorted[i - 1].size,
    );
    this.hasFlags = all.some(({ flag }) => flag);
    this.byName = new Map(all.map((placement) => [placement.name, placement]));
  }

  named(name: string): Placement | undefined {
    return this.byName.get(name);
  }

  /** The waivers that apply before anything has run. */
  waivedAtStart(): Waived {
    const waived = new Waived();
    for (const { name, readOnlyVolatile } of this.all) if (readOnlyVolatile) waived.add('read-only-volatile', name);
    return waived;
  }
}
