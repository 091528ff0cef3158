// Demos for a program that never waits. A page fault stops the first thread just before an atomic access, and the second
// thread does there what the finding's context says.
import type { Observation } from '../../../context/observation.js';
import type { Assignment, Context } from '../../../trace/context.js';
import { actionsIn, isAccess, type Access, type Event, type Trace } from '../../../trace/events.js';
import { isAcquire, isRelease } from '../../../trace/order.js';
import { overlaps } from '../../../trace/ranges.js';
import { assignmentText, literal, placesIn, placesOf, touches, valueAt, type Place } from './places.js';
import { expectingIn, isSignal, type Plan, type Setting, type Stop } from './plan.js';
import { canWatch } from './watch-text.js';

/** How many synchronising events are tried as the place where the second thread looks. */
const MOST_LOOKS = 12;
const MOST_STOPS = 8;
const MOST_CHECKS = 12;

const isWrite = (event: Event): boolean => event.kind === 'store' || event.kind === 'rmw';

/** Whether another thread may have this place to itself at the event with this index. */
function isHandedOver({ events }: Trace, index: number, place: Place): boolean {
  const before = events.slice(0, index);
  const after = events.slice(index);
  const last = before.findLastIndex((event) => touches(event, place));
  const next = after.findIndex((event) => touches(event, place));
  return (last < 0 || before.slice(last).some(isRelease)) && (next < 0 || after.slice(0, next).some(isAcquire));
}

class Interruption {
  private readonly places: Place[];
  private readonly ours: number[];
  private readonly theirs: number[];

  constructor(
    private readonly setting: Setting,
    private readonly run: Observation,
  ) {
    this.places = setting.ranked(placesOf(run, setting.language, true));
    this.ours = actionsIn(run.reference);
    this.theirs = actionsIn(run.subject);
  }

  /** Undefined if the builds do not differ in anything that a thread may look at. */
  plan(): Plan | undefined {
    const { run, setting, ours } = this;
    const stops: Stop[] = [];
    let isSeen = false;
    for (const number of ours.keys()) {
      const look: Place | undefined = isSeen ? undefined : this.difference(number);
      const stop = this.stop(number, look);
      if (!stop) return undefined;
      stops.push(stop);
      isSeen ||= look !== undefined;
    }
    // For a fault of the front end both builds are the sound compiler's, so only a run can tell what differs.
    const candidates = setting.finding.referenceCc
      ? this.places.slice(0, MOST_CHECKS)
      : this.places.filter((place) => this.differs(place)).slice(0, 1);
    const after = candidates.map((place) => expectingIn(run.reference, place, undefined, 'at the end'));
    const endsBadly = run.outcome.kind === 'finding' && run.outcome.thread.subjectEnd.kind !== 'alike';
    if (!isSeen && after.length === 0 && !endsBadly) return undefined;
    const names = [...new Set(stops.map(({ place }) => `\`${place.name}\``))].join(' and ');
    const idea = `A page fault stops the first thread just before an access to ${names}, and the second thread takes its turn there. It acquires what the first has released, and releases what the first acquires next.`;
    return { style: 'interruption', idea, initial: setting.initial, stops, after };
  }

  private differs(place: Place, number?: number): boolean {
    const [wanted, made] = number === undefined ? [] : [this.ours[number], this.theirs.at(number)];
    return valueAt(this.run.reference, place, wanted) !== valueAt(this.run.subject, place, made);
  }

  private difference(number: number): Place | undefined {
    const { reference } = this.run;
    const isPlain = (place: Place): boolean =>
      !reference.events.some((event) => touches(event, place) && (event as Access).order);
    return this.places.find(
      (place) =>
        number < this.theirs.length &&
        this.differs(place, number) &&
        isPlain(place) &&
        isHandedOver(reference, this.ours[number], place),
    );
  }

  private placeOf(event: Event | undefined): Place | undefined {
    return event && isAccess(event)
      ? placesIn(this.run.execution.recorder.memory, event, this.setting.language, true).at(0)
      : undefined;
  }

  private stop(number: number, look: Place | undefined): Stop | undefined {
    const { reference, execution, context } = this.run;
    const index = this.ours[number];
    const anchor = reference.events[index + 1];
    const place = this.placeOf(anchor);
    if (!place) return undefined;
    const onlyWrites = isWrite(anchor);
    // Compilers differ in the loads that they make for an update, but not in how often it writes.
    const since = number === 0 ? 0 : this.ours[number - 1] + 2;
    const earlier = reference.events
      .slice(since, index)
      .filter((event) => touches(event, place) && (!onlyWrites || isWrite(event)));
    const { writes } = context.steps[number];
    const { memory } = execution.recorder;
    const isAtomic = (write: Assignment): boolean =>
      reference.events.some((event) => touches(event, write) && (event as Access).order);
    const plain = writes.filter((write) => !isAtomic(write));
    const usesData = plain.length > 0 || look !== undefined;
    const released = usesData ? this.placeOf(reference.events.slice(0, index).findLast(isRelease)) : undefined;
    const acquired = usesData ? this.placeOf(reference.events.slice(index).find(isAcquire)) : undefined;
    const text = (write: Assignment, atomic: boolean): string =>
      assignmentText(memory, write, this.setting.language, reference.bigEndian === true, atomic);
    const atomic = writes.filter(isAtomic);
    const action = [
      ...(released ? [`(void)${released.atomically('load')};`] : []),
      ...(look ? [expectingIn(reference, look, index, 'in the second thread')] : []),
      ...plain.map((write) => text(write, false)),
      ...atomic.map((write) => text(write, true)),
      ...(acquired && !atomic.some((write) => overlaps(write, acquired))
        ? [`(void)${acquired.atomically('exchange', valueAt(reference, acquired, index))};`]
        : []),
    ];
    return { place, onlyWrites, count: earlier.length + 1, action };
  }
}

/** A step that changes nothing. It marks the place in both traces where the second thread gets its turn. */
function idleStep(
  { execution, reference }: Observation,
  setting: Setting,
  at: number,
): Context['steps'][number] | undefined {
  const { anchors, memory } = execution.recorder;
  const anchor = anchors.at(at);
  const place = anchor && isAccess(anchor) ? placesIn(memory, anchor, setting.language).at(0) : undefined;
  return (
    anchor && place && { at, writes: [place.assignment(valueAt(reference, place, reference.events.indexOf(anchor)))] }
  );
}

/** The finding's own steps, or with the other compiler's reference other values before each update. Then mere looks. */
function* contextsFor(setting: Setting): Generator<Pick<Context, 'steps' | 'late' | 'spurious'>> {
  const { steps = [], late, spurious = [] } = setting.finding.evidence?.context ?? {};
  if (steps.length > 0 && !setting.finding.referenceCc) yield { steps, late };
  const quiet = setting.run([]);
  const anchors = quiet?.execution.recorder.anchors ?? [];
  if (!quiet) return;
  if (setting.finding.referenceCc) {
    // A second thread that makes the same update first leaves a value which the program is sure to allow.
    const at = anchors.findLastIndex(
      (one) => one.kind === 'rmw' && steps.some(({ writes }) => writes.some((write) => overlaps(one, write))),
    );
    const update = anchors[at] as Access | undefined;
    const value =
      update && update.kind === 'rmw' && quiet.execution.recorder.memory.portable(update.value, update.size);
    if (value)
      yield {
        steps: [{ at, writes: [{ object: update.object, offset: update.offset, size: update.size, value }] }],
        late: true,
      };
    for (const write of steps.flatMap(({ writes }) => writes).reverse())
      for (const [at, anchor] of [...anchors.entries()].reverse())
        if (anchor.kind === 'rmw' && overlaps(anchor, write)) yield { steps: [{ at, writes: [write] }], late: true };
    return;
  }
  // The fault itself makes a store-exclusive fail.
  for (const at of new Set([...spurious, ...anchors.slice(0, MOST_LOOKS).keys()])) {
    const step = idleStep(quiet, setting, at);
    if (step) yield { steps: [step], spurious: spurious.includes(at) ? [at] : undefined };
  }
}

/** No synchronising event need follow a store that has sunk below the last release. So the stop is at that store itself. */
function atLateStore(setting: Setting): Plan | undefined {
  const quiet = setting.run([]);
  const victim = quiet && setting.victims(placesOf(quiet, setting.language)).at(0);
  if (!quiet || !victim) return undefined;
  const { reference, subject } = quiet;
  const last = reference.events.findLastIndex((event) => touches(event, victim));
  const index = reference.events.findIndex((event, at) => at > last && isRelease(event));
  const release = reference.events[index] as Event | undefined;
  const flag = release && setting.placeOf(quiet, release);
  if (!release || !flag || !isAccess(release) || !isSignal(reference, index, flag, 0)) return undefined;
  const made = subject.events.findIndex(
    (event) => isWrite(event) && touches(event, flag) && (event as Access).value === release.value,
  );
  if (made < 0 || valueAt(subject, victim, made) === valueAt(reference, victim)) return undefined;
  const count = subject.events.slice(0, made).filter((event) => isWrite(event) && touches(event, victim)).length + 1;
  const check = expectingIn(reference, victim, undefined, 'after the release');
  const action = [`if (${flag.atomically('load')} == ${literal(release.value)}) ${check}`];
  const idea = `A page fault stops the first thread just before it stores to \`${victim.name}\`. If \`${flag.name}\` has been released by then, the second thread may read \`${victim.name}\`, and does.`;
  return {
    style: 'interruption',
    idea,
    initial: setting.initial,
    stops: [{ place: victim, onlyWrites: true, count, action }],
    after: [],
  };
}

export function* interruptions(setting: Setting): Generator<Plan> {
  if (!canWatch(setting.examiner.builds.subject.image.target)) return;
  const late = setting.finding.referenceCc ? undefined : atLateStore(setting);
  if (late) yield late;
  for (const { steps, ...more } of contextsFor(setting)) {
    const run = steps.length <= MOST_STOPS ? setting.run(steps, more) : undefined;
    const isFit = run && actionsIn(run.reference).length === steps.length;
    const plan =
      isFit && (setting.finding.referenceCc ?? run.outcome.kind === 'finding') && new Interruption(setting, run).plan();
    if (plan) yield plan;
  }
}
