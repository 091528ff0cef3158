import type { Counts } from '../support/counts.js';
/** The table in src/judge/waivers.ts says what each leaves out, and why that is sound. */
export type WaiverName =
  | 'removed-object'
  | 'unread-static'
  | 'covered-access'
  | 'private-block'
  | 'unpublished-block'
  | 'automatic-object'
  | 'private-address'
  | 'restrict-order'
  | 'pure-call'
  | 'leaf-call'
  | 'uninstrumented-update'
  | 'weak-compare'
  | 'library-lock'
  | 'served-libatomic'
  | 'release-operand'
  | 'compare-write-back'
  | 'same-address-loads'
  | 'irrelevant-read'
  | 'untested-read'
  | 'unsequenced-volatile'
  | 'volatile-aggregate'
  | 'mixed-volatile'
  | 'speculated-load'
  | 'volatile-neighbour'
  | 'read-only-volatile'
  | 'stray-access'
  | 'opaque-result'
  | 'printed-value'
  | 'bounded-run'
  | 'ordered-bytes'
  | 'made-up-contexts'
  | 'unrun-thread'
  | 'other-layout'
  | 'unspecified-value'
  | 'exit-handler'
  | 'vector-atomic';

/** The waivers that have applied, each once for a location. */
export class Waived {
  private readonly locations = new Map<WaiverName, Set<string>>();

  add(name: WaiverName, location: string): void {
    if (!this.locations.get(name)?.add(location)) this.locations.set(name, new Set([location]));
  }

  addAll(other: Waived): void {
    for (const [name, location] of other) this.add(name, location);
  }

  *[Symbol.iterator](): Generator<[WaiverName, string]> {
    for (const [name, locations] of this.locations) for (const location of locations) yield [name, location];
  }

  counts(): Counts<WaiverName> {
    return Object.fromEntries([...this.locations].map(([name, { size }]) => [name, size]));
  }
}
