import type { Counts } from '../support/counts.js';
import type { WaiverName } from './table.js';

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
