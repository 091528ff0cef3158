import { isAccess, type Access } from '../trace/events.js';
import type { Execution } from '../tracer/execution.js';

/** What a run can show of one place in the program, besides that it is reached from another. */
const Sight = {
  /** It is the first access to a location since another thread has replaced what this one knew of it. */
  interfered: 0,
  keeps: 1,
  changes: 2,
  storesZero: 3,
  storesOther: 4,
  /** It reads, which for a compare-and-swap means that it fails. */
  loads: 5,
  spurious: 6,
  late: 7,
};
const SIGHTS = 8;
/** More than a tree has places. */
const SITES = 2 ** 13;

/** Tells the runs of a tree that show something new from those that repeat what earlier ones have shown. */
export class Novelty {
  /** A sight of a place is a positive number, and a step from one place to the next a negative one. */
  private readonly seen = new Set<number>();

  /** A store-exclusive can be made to fail only in a subject that has any. */
  constructor(private readonly hasExclusives: boolean) {}

  /** Remembers the run, and says whether it has added anything. */
  adds({ recorder: { events, anchors, interference }, context }: Execution): boolean {
    const before = this.seen.size;
    /** By object and offset: what the thread has last seen or left there. Null once another thread has replaced that. */
    const held = new Map<string, (bigint | null | undefined)[]>();
    let previous = 0;
    let at = 0;
    for (const event of events) {
      const site = event.pc ?? 0;
      this.seen.add(-1 - previous * SITES - site);
      previous = site;
      if (event === anchors[at]) {
        const writes = interference.get(at) ?? [];
        for (const { object, offset } of writes) {
          const own = held.get(object);
          if (own?.[offset] !== undefined) own[offset] = null;
        }
        if (context.late && writes.length > 0 && event.kind === 'rmw') this.see(site, Sight.late);
        if (this.hasExclusives && context.spurious?.includes(at)) this.see(site, Sight.spurious);
        at++;
      }
      if (!isAccess(event)) continue;
      let own = held.get(event.object);
      if (!own) held.set(event.object, (own = []));
      this.seeAccess(site, event, own[event.offset]);
      own[event.offset] = event.value;
    }
    return this.seen.size > before;
  }

  private seeAccess(site: number, access: Access, held: bigint | null | undefined): void {
    if (held === null) this.see(site, Sight.interfered);
    if (access.kind === 'load') return this.see(site, Sight.loads);
    const old = access.kind === 'rmw' ? access.old : held;
    this.see(site, old === access.value ? Sight.keeps : Sight.changes);
    this.see(site, access.value === 0n ? Sight.storesZero : Sight.storesOther);
  }

  private see(site: number, sight: number): void {
    this.seen.add(site * SIGHTS + sight);
  }
}
