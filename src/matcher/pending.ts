import { hasPlace, type Event, type Trace } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';

const STATES = ['pending', 'placed', 'forwarded'] as const;

/** The reference's synchronising events and fences that the search has yet to place: a list with undo. */
export class Pending {
  /** One past the last event: the start and the end of the circular list. */
  readonly end: number;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private readonly states: Uint8Array;
  private readonly removed: number[] = [];
  private readonly counts = new Map<string, number>();
  private hashA = 0;
  private hashB = 0;

  constructor(private readonly reference: Trace) {
    this.end = reference.events.length;
    this.next = new Int32Array(this.end + 1);
    this.previous = new Int32Array(this.end + 1);
    this.states = new Uint8Array(this.end);
    let last = this.end;
    for (let index = 0; index < this.end; index++) {
      const event = reference.events[index];
      const isFence = event.kind === 'fence' && event.order !== 'relaxed';
      if (!isFence && event.kind !== 'other' && !isSynchronising(event)) continue;
      this.next[last] = index;
      this.previous[index] = last;
      last = index;
      this.tally(event, index, 1);
    }
    this.next[last] = this.end;
    this.previous[this.end] = last;
  }

  get first(): number {
    return this.next[this.end];
  }

  after(index: number): number {
    return this.next[index];
  }

  /** How many events on `object` remain. */
  countOn(object: string): number {
    return this.counts.get(object) ?? 0;
  }

  /** Identifies the set of events that remain, fences aside. */
  get key(): string {
    return `${this.hashA},${this.hashB}`;
  }

  get checkpoint(): number {
    return this.removed.length;
  }

  stateOf(index: number): 'pending' | 'placed' | 'forwarded' {
    return STATES[this.states[index]];
  }

  remove(index: number, forwarded: boolean = false): void {
    this.states[index] = forwarded ? 2 : 1;
    this.next[this.previous[index]] = this.next[index];
    this.previous[this.next[index]] = this.previous[index];
    this.removed.push(index);
    this.tally(this.reference.events[index], index, -1);
  }

  restore(checkpoint: number): void {
    while (this.removed.length > checkpoint) {
      const index = this.removed.pop() as number;
      this.states[index] = 0;
      this.next[this.previous[index]] = index;
      this.previous[this.next[index]] = index;
      this.tally(this.reference.events[index], index, 1);
    }
  }

  private tally(event: Event, index: number, change: number): void {
    if (event.kind === 'fence') return;
    if (hasPlace(event)) this.counts.set(event.object, this.countOn(event.object) + change);
    const mixed = Math.imul(index + 1, 0x9e3779b1);
    this.hashA ^= Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
    this.hashB = (this.hashB + change * Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35)) | 0;
  }
}
