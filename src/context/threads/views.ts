import { hasPlace, isAccess, type Access, type Event, type Range, type Trace } from '../../trace/events.js';
import { ALL_PAIRS } from '../../trace/pairs.js';
import { ByteSet, overlaps, slice } from '../../trace/ranges.js';
import { OUTPUT } from '../../tracer/execution.js';
import { newEvent } from '../../tracer/new-event.js';
import { RESULT } from '../../tracer/result.js';
import { LIBRARY_LOCK } from '../../tracer/runtime/locks.js';
import type { Follower } from './follower.js';
import type { PlannedStep } from './plan.js';

export type Side = 'reference' | 'subject';

/** Whether to compare plain accesses to these bytes of the heap or of a stack. */
export type Unmasked = Pick<ByteSet, 'hasObject' | 'count'>;

export const isLock = ({ kind }: Event): boolean => kind === 'lock' || kind === 'unlock';

/**
 * Picks the events of each thread that the matcher is to see, and gives the subject's the reference's names. Those are
 * its steps, its fences, and all accesses to static objects. The heap and the stacks have no types here, so nothing tells
 * their padding from their values: their plain accesses count only where they are `unmasked`.
 */
export class Views {
  /** The number of the planned step that each picked event belongs to. */
  readonly times = new Map<Event, number>();

  constructor(
    private readonly follower: Follower,
    /** The static objects whose plain accesses are left out. */
    private readonly exempt: ReadonlySet<string>,
    private readonly unmasked: Unmasked = new ByteSet(),
  ) {}

  /** Copies of the events of a thread, over the steps that the subject has begun. */
  of(side: Side, thread: number): Trace['events'] {
    const { made, plan, lost } = this.follower;
    const { events } = (side === 'subject' ? this.follower : plan.reference).process.threads[thread];
    const picked: Event[] = [];
    const own = [...made.keys()].filter((number) => plan.steps[number].thread === thread);
    own.forEach((number, i) => {
      const step = plan.steps[number];
      const { from, to } = side === 'subject' ? made[number] : step;
      const isLost = lost !== undefined && number === made.length - 1;
      const isChosen = side === 'subject' ? this.chosenIn(number, own[i - 1], own[i + 1], isLost) : undefined;
      const locks = plan.reference.process.threads[thread].events.slice(step.from, step.to).filter(isLock);
      for (let index = from; index < to; index++) {
        const event = events[index];
        const named = isLock(event) ? this.lock(event, isLost ? undefined : locks.shift()) : undefined;
        const parts = isAccess(event)
          ? this.access(event, side, step, isChosen ? isChosen(event) : event === step.event ? 0 : undefined)
          : (named ?? (this.keeps(event) ? [{ ...event }] : []));
        for (const part of parts) this.times.set(picked[picked.push(part) - 1], number);
      }
    });
    return picked;
  }

  /** Where the reference has the place of an access. Undefined for a part of a stack that is not shared just then. */
  placeOf(access: Access, side: Side, { thread, first, time }: PlannedStep): Range | undefined {
    const { plan, shifts, process } = this.follower;
    const { object, offset, size } = access;
    const owner = process.ownerOf(object)?.self;
    if (owner === undefined) return access;
    for (let i = plan.handoffs.all.length - 1; i >= 0; i--) {
      const handoff = plan.handoffs.all[i];
      const shift = side === 'subject' ? shifts.get(handoff) : 0;
      const isUsed =
        (thread === owner || thread === handoff.receiver) && handoff.since <= time && first <= handoff.until;
      if (handoff.object !== object || shift === undefined || !isUsed) continue;
      if (offset - shift < handoff.high && handoff.low < offset - shift + size)
        return { object, offset: offset - shift, size };
    }
    return undefined;
  }

  /** For each of the subject's events that makes a step, or leads it: how much higher it lies than in the reference. */
  private chosenIn(
    number: number,
    before: number | undefined,
    after: number | undefined,
    isLost: boolean,
  ): (access: Access) => number | undefined {
    const { made, plan, shifts } = this.follower;
    const shiftAt = (at: number): number => {
      const { handoff } = plan.steps[at];
      return (handoff && shifts.get(handoff)) ?? 0;
    };
    const { range } = made[number];
    const own = this.eventOf(number, after);
    const earlier = before === undefined ? undefined : this.eventOf(before, number);
    return (access) => {
      if (access === earlier && before !== undefined) return shiftAt(before);
      const isThere = range !== undefined && overlaps(access, range);
      const leads = access.kind === 'load' && access.hardware?.acquire === 'sc' && access.size < (range?.size ?? 0);
      return access === own || (isThere && (isLost || leads)) ? shiftAt(number) : undefined;
    };
  }

  /** The follower takes the first access that fits. If a plain one may have, the step is a later one, if there is any. */
  private eventOf(number: number, next: number | undefined): Access | undefined {
    const { follower } = this;
    const { event: wanted, hasLookalike, thread } = follower.plan.steps[number];
    const { range, event } = follower.made[number];
    if (!wanted || !hasLookalike || next === undefined) return event;
    const { from, to, event: following } = follower.made[next];
    const later = follower.process.threads[thread].events.slice(from, to).filter(isAccess);
    const fitting = later.filter((one) => one !== following && follower.fits(wanted, range, one, undefined));
    return (
      fitting.find(({ kind, hardware }) => kind === 'rmw' || hardware?.acquire || hardware?.release) ??
      fitting[0] ??
      event
    );
  }

  /** Both builds make the same call, so a lock on a stack is the one that the reference has. */
  private lock(event: Event, wanted: Event | undefined): Event[] {
    if (!hasPlace(event) || event.object === LIBRARY_LOCK) return [];
    const isPaired =
      wanted && hasPlace(wanted) && wanted.object === event.object && this.follower.process.ownerOf(event.object);
    return [isPaired ? { ...event, offset: wanted.offset } : { ...event }];
  }

  private keeps(event: Event): boolean {
    return (
      event.kind === 'fence' ||
      event.kind === 'barrier' ||
      (event.kind === 'free' && this.unmasked.hasObject(event.object))
    );
  }

  private access(access: Access, side: Side, step: PlannedStep, shift: number | undefined): Event[] {
    const { plan } = this.follower;
    const { memory, runner } = (side === 'subject' ? this.follower : plan.reference).process;
    const { object } = access;
    const isTyped = object === RESULT || object === OUTPUT || (plan.isTyped(object) && !plan.isOpaque(access));
    const isHidden = (place: Range): boolean => plan.isHidden(access, runner.loaded.image, place);
    if (isTyped && !isHidden(access) && (!this.exempt.has(object) || plan.atomic.meets([access])))
      return [
        ...(plan.wholeLocations.get(access) ?? []).filter(
          (whole) => !plan.atomic.meets([whole]) && !memory.slotAt(whole)?.volatile,
        ),
        access,
      ].map((one) => ({ ...one }));
    if (!isTyped && shift !== undefined) return [{ ...access, offset: access.offset - shift }];
    const place = !isTyped && this.unmasked.hasObject(object) ? this.placeOf(access, side, step) : undefined;
    const parts =
      place && !isHidden(place) && !plan.isOpaque(place)
        ? this.unmaskedParts({ ...access, offset: place.offset }, memory.arena.bigEndian)
        : [];
    if (parts.length > 0 || !access.hardware?.full) return parts;
    return [Object.assign(newEvent('barrier', access.pc ?? 0), { pairs: ALL_PAIRS })];
  }

  private unmaskedParts(access: Access, bigEndian: boolean): Access[] {
    const count = this.unmasked.count(access);
    if (count === 0 || count === access.size || access.kind === 'rmw') return count === 0 ? [] : [access];
    const runs: { offset: number; size: number }[] = [];
    for (let offset = access.offset; offset < access.offset + access.size; offset++) {
      if (this.unmasked.count({ object: access.object, offset, size: 1 }) === 0) continue;
      const last = runs.at(-1);
      if (last && last.offset + last.size === offset) last.size++;
      else runs.push({ offset, size: 1 });
    }
    return runs.map((run) => ({ ...access, ...run, value: slice(access.value, access, run, bigEndian) }));
  }
}
