import type { Language } from '../../../compiler/source.js';
import type { Observation } from '../../../context/observation.js';
import { replay } from '../../../context/replay.js';
import type { Examiner } from '../../../judge/examiner.js';
import type { CheckFinding } from '../../../judge/result.js';
import type { Assignment, Context } from '../../../trace/context.js';
import { isAccess, type Event, type Trace } from '../../../trace/events.js';
import { isRelease } from '../../../trace/order.js';
import { overlaps, sameRange } from '../../../trace/ranges.js';
import { literal, placesIn, pointsTo, touches, valueAt, type Place } from './places.js';

/** Where the first thread is stopped: at its access number `count` to a place since the stop before. */
export interface Stop {
  place: Place;
  onlyWrites: boolean;
  count: number;
  /** What the second thread does there. */
  action: string[];
}

/** The parts of a demo that depend on the fault, as C text. */
export type Plan = { idea: string; initial: readonly Assignment[] } & (
  | {
      style: 'one thread' | 'handshake';
      /** What the second thread does. */
      other: string[];
      /** What is checked when both have ended. The entry function's result is in `result`. */
      after: string[];
    }
  | {
      style: 'stress';
      /** What the second thread does in each round. It may set `demo_seen`, and loop while `demo_running()`. */
      other: string[];
      /** What is checked after each round. */
      after: string[];
      /** The places to put back before the next. */
      restored: readonly Place[];
      /** Set if an atomic may take a library's lock, within which the first thread must not be stopped. */
      isUnforced?: true;
    }
  | { style: 'interruption'; stops: Stop[]; after: string[] }
  | {
      style: 'counting';
      place: Place;
      /** Only the accesses to `span` bytes from this offset count. Past 0, the object is moved so that a page starts there. */
      from: number;
      /** That of the whole object, where it is moved. */
      objectSize?: number;
      span: number;
      onlyWrites?: boolean;
      expected: number;
      /** Set if it has plain accesses too, which may come on top. */
      orMore: boolean;
    }
);

/** A finding, and one set of initial values under which to look for harm. */
export class Setting {
  constructor(
    readonly examiner: Examiner,
    readonly finding: CheckFinding,
    readonly language: Language,
    readonly initial: Assignment[],
  ) {}

  /** The context without any step. */
  get start(): Context {
    return { initial: this.initial, steps: [], arguments: this.finding.evidence?.context.arguments };
  }

  /** Undefined unless both builds run under exactly these steps. */
  run(steps: Context['steps'], more: Partial<Context> = {}): Observation | undefined {
    const observation = this.examiner.observe(() => replay({ ...this.start, steps, ...more }));
    return 'reason' in observation || observation.context.steps.length < steps.length ? undefined : observation;
  }

  /** The place that the finding names comes first. */
  ranked(places: readonly Place[]): Place[] {
    const rank = ({ name }: Place): number => Number(name !== this.finding.location);
    return places.toSorted((a, b) => rank(a) - rank(b));
  }

  /** The places that the finding is about, or that its context writes. */
  victims(places: readonly Place[]): Place[] {
    return this.ranked(places).filter(
      (place) => place.name === this.finding.location || this.written(place) !== undefined,
    );
  }

  /** A value for the second thread to write in place of `current`, and that the compiler cannot have ruled out. */
  otherValue({ execution }: Observation, place: Place, current: bigint): bigint | undefined {
    const given = this.written(place);
    const wanted = given && sameRange(given, place) && given.value[0] !== '&' ? BigInt(given.value) : undefined;
    if (wanted !== undefined && wanted !== current) return wanted;
    if (execution.recorder.memory.named(place.object)?.internal || place.slot.type === 'float') return undefined;
    return place.slot.type === 'bool' ? current ^ 1n : (current + 10n) & place.mask;
  }

  placeOf({ execution }: Observation, event: Event): Place | undefined {
    if (!isAccess(event)) return undefined;
    return placesIn(execution.recorder.memory, event, this.language).find((place) => sameRange(place, event));
  }

  private written(place: Place): Assignment | undefined {
    const steps = this.finding.evidence?.context.steps ?? [];
    return steps.flatMap(({ writes }) => writes).find((write) => overlaps(write, place));
  }
}

/** A statement that ends the demo with status 1 unless `seen` is `expected`. */
export const expecting = (what: string, seen: string, expected: bigint): string =>
  `demo_expect(${JSON.stringify(what)}, ${seen}, ${literal(expected)});`;

/** The same for what a place holds in the reference just before the event at `end`. */
export function expectingIn(reference: Trace, place: Place, end: number | undefined, when: string): string {
  const value = valueAt(reference, place, end);
  const address = place.slot.type === 'pointer' ? reference.pointers?.get(value) : undefined;
  return address
    ? expecting(`whether ${place.name} is ${address} ${when}`, pointsTo(place, address), 1n)
    : expecting(`${place.name} ${when}`, place.read, value);
}

/**
 * Whether a thread that loads the value of the event at `index` knows that the run has got there: the event is a
 * release, and from `since` on its place has held that value at no earlier time.
 */
export function isSignal(trace: Trace, index: number, place: Place, since: number): boolean {
  const event = trace.events[index];
  if (!isAccess(event) || !isRelease(event) || valueAt(trace, place, since) === event.value) return false;
  return trace.events
    .slice(since, index)
    .every((other) => !touches(other, place) || (isAccess(other) && other.order && other.value !== event.value));
}
