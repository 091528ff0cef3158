// Demos that fail on every run: the second thread, if there is one, acts only while the first waits for it.
import type { Observation } from '../../../context/observation.js';
import { interfere } from '../../../context/replay.js';
import type { Assignment, Context } from '../../../trace/context.js';
import { actionsIn, isAccess, type Range, type Trace } from '../../../trace/events.js';
import { isAcquire } from '../../../trace/order.js';
import { sameRange } from '../../../trace/ranges.js';
import type { Player, Upcoming } from '../../../tracer/other-threads.js';
import type { Recorder } from '../../../tracer/recorder.js';
import { RESULT } from '../../../tracer/result.js';
import { literal, placesOf, touches, valueAt, type Place } from './places.js';
import { expecting, isSignal, type Plan, type Setting } from './plan.js';

/** A loop waits when it has come round this often and done nothing else. */
const ROUNDS = 40;
const MAX_WAITS = 16;
const MAX_TRIES = 12;
const PATIENCE = { steps: 1_000_000, events: 10_000 };

/** Ends each wait, and at one of them also makes `extra.write`. */
class Waker implements Player {
  readonly context: Context;
  private last = { pc: 0, events: 0, rounds: 0 };

  constructor(
    start: Context,
    private readonly extra?: { wait: number; write: Assignment },
  ) {
    this.context = start;
  }

  before({ pc, range, kind, expected }: Upcoming, recorder: Recorder): void {
    const { events, anchors, memory } = recorder;
    const { steps } = this.context;
    const again = pc === this.last.pc && events.length === this.last.events + 1;
    this.last = { pc, events: events.length, rounds: again ? this.last.rounds + 1 : 0 };
    if (!range || kind === 'store' || this.last.rounds !== ROUNDS || steps.length === MAX_WAITS) return;
    const wake = { ...range, value: `0x${(expected ?? BigInt(memory.read(range) === 0n)).toString(16)}` };
    const writes = this.extra?.wait === steps.length ? [wake, this.extra.write] : [wake];
    steps.push({ at: anchors.length, writes });
    interfere(recorder, anchors.length, writes);
  }

  start(): void {}
  after(): void {}
  isBusy = (): boolean => false;
}

/** One wait of the reference, as the second thread sees it. */
interface Wait {
  /** What tells it that the first thread has got here. Without that, it can only allow enough time. */
  signal: { place: Place; value: bigint } | undefined;
  wake: { place: Place; value: bigint };
  /** The events between which it has a location to itself, if the first thread leaves that alone there. */
  from: number;
  to: number;
}

const isFree = ({ events }: Trace, { from, to }: Wait, range: Range): boolean =>
  !events.slice(from, to).some((event) => touches(event, range));

/** Undefined if a second thread could not end them all at the right time. */
function waitsOf(setting: Setting, observation: Observation): Wait[] | undefined {
  const { reference } = observation;
  const { events } = reference;
  const waits: Wait[] = [];
  let since = 0;
  let from = 0;
  for (const action of actionsIn(reference)) {
    const exit = events[action + 1];
    const start = action - ROUNDS;
    const place = setting.placeOf(observation, exit);
    const idle = events.slice(start, action).every((event) => event.kind !== 'rmw' || event.old === event.value);
    if (!place || !idle) return undefined;
    let signal: Wait['signal'];
    for (let index = start - 1; index >= since && !signal; index--) {
      const event = events[index];
      const own = setting.placeOf(observation, events[index]);
      const stays = own && isAccess(event) && valueAt(reference, own, action) === event.value;
      if (stays && isSignal(reference, index, own, since)) {
        signal = { place: own, value: event.value };
        from = index + 1;
      }
    }
    if (events.slice(signal ? from : since, start).some((event) => touches(event, place))) return undefined;
    const wake = { place, value: valueAt(reference, place, action + 1) };
    waits.push({ signal, wake, from, to: isAcquire(exit) ? action + 1 : events.length });
    since = action + 1;
  }
  return waits;
}

/** The first thing that the second thread, or in the end `main`, would find different in the subject. */
function differenceIn(
  setting: Setting,
  observation: Observation,
  waits: readonly Wait[],
): { wait: number; check: string } | undefined {
  const { reference, subject } = observation;
  const places = setting.ranked(placesOf(observation, setting.language));
  const ours = actionsIn(reference);
  const theirs = actionsIn(subject);
  for (let wait = 0; wait <= Math.min(waits.length, theirs.length); wait++) {
    const atEnd = wait === waits.length;
    if (!atEnd && wait === theirs.length) break;
    for (const place of places) {
      const expected = valueAt(reference, place, ours.at(wait));
      if (valueAt(subject, place, theirs.at(wait)) === expected) continue;
      if (!atEnd && !isFree(reference, waits[wait], place)) continue;
      return {
        wait,
        check: expecting(`${place.name} ${atEnd ? 'at the end' : `at wait ${wait + 1}`}`, place.read, expected),
      };
    }
  }
  const [wanted, made] = [reference, subject].map(({ events }) =>
    events.filter(isAccess).find(({ object }) => object === RESULT),
  );
  const type = setting.examiner.entry.signature?.result?.slots;
  if (!wanted || !made || wanted.value === made.value || type?.length !== 1 || type[0].type !== 'integer')
    return undefined;
  const mask = literal(BigInt.asUintN(8 * wanted.size, -1n));
  return { wait: waits.length, check: expecting('the result', `result & ${mask}`, wanted.value) };
}

function planOf(
  setting: Setting,
  observation: Observation,
  extra?: { wait: number; place: Place; value: bigint },
): Plan | undefined {
  const waits = observation.outcome.kind === 'finding' ? waitsOf(setting, observation) : undefined;
  if (!waits || (extra && !(waits[extra.wait] && isFree(observation.reference, waits[extra.wait], extra.place))))
    return undefined;
  const difference = differenceIn(setting, observation, waits);
  if (!difference) return undefined;
  const other = waits.flatMap(({ signal, wake }, wait) => [
    signal
      ? `while (${signal.place.atomically('load')} != ${literal(signal.value)}) sched_yield();`
      : 'usleep(200000); /* Time enough for the first thread to reach its wait. */',
    ...(difference.wait === wait ? [difference.check] : []),
    ...(extra?.wait === wait ? [extra.place.write(extra.value)] : []),
    `${wake.place.atomically('store', wake.value)};`,
  ]);
  const after = difference.wait === waits.length ? [difference.check] : [];
  const { initial } = setting;
  if (waits.length === 0)
    return { style: 'one thread', idea: 'One thread is enough to get a wrong value.', initial, other, after };
  const action = extra ? `sets \`${extra.place.name}\`` : 'looks at the shared data';
  const idea = `While the first thread waits for it, the second ${action}. Each hands over to the other by a release and an acquire.`;
  return { style: 'handshake', idea, initial, other, after };
}

function play(setting: Setting, extra?: { wait: number; write: Assignment }): Observation | undefined {
  let waker: Waker | undefined;
  const observation = setting.examiner.observe(() => (waker = new Waker(setting.start, extra)), PATIENCE);
  return 'reason' in observation || observation.context.steps.length !== waker?.context.steps.length
    ? undefined
    : observation;
}

/** The second thread only looks, or writes one location during one wait. */
export function* handshakes(setting: Setting): Generator<Plan> {
  const idle = play(setting);
  if (!idle) return;
  const looking = planOf(setting, idle);
  if (looking) yield looking;
  const actions = actionsIn(idle.reference);
  const waits = actions.length > 0 ? (waitsOf(setting, idle) ?? []) : [];
  let tries = 0;
  for (const place of waits.length > 0 ? setting.victims(placesOf(idle, setting.language)) : []) {
    for (const [wait, one] of waits.entries()) {
      const value = setting.otherValue(idle, place, valueAt(idle.reference, place, actions[wait]));
      if (value === undefined || sameRange(place, one.wake.place) || !isFree(idle.reference, one, place)) continue;
      if (tries++ === MAX_TRIES) return;
      const observation = play(setting, { wait, write: place.assignment(value) });
      const writing = observation && planOf(setting, observation, { wait, place, value });
      if (writing) yield writing;
    }
  }
}

/** For a fault of the front end, where the setting has the sound compiler's builds: only a run can tell what differs. */
export function* finalValues(setting: Setting): Generator<Plan> {
  const quiet = setting.run([]);
  const places = quiet ? setting.ranked(placesOf(quiet, setting.language)).slice(0, MAX_TRIES) : [];
  if (!quiet || places.length === 0) return;
  const after = places.map((place) =>
    expecting(`${place.name} at the end`, place.read, valueAt(quiet.reference, place)),
  );
  yield {
    style: 'one thread',
    idea: 'One thread is enough to get a wrong value.',
    initial: setting.initial,
    other: [],
    after,
  };
}

/** A subject that has gone wrong often crashes or hangs once it runs with the real C library. */
export function* merelyRunning(setting: Setting): Generator<Plan> {
  if (setting.run([])?.outcome.kind !== 'finding' || setting.finding.evidence?.signature?.deed === 'unordered') return;
  const idea = 'One thread is enough to make it crash or hang.';
  yield { style: 'one thread', idea, initial: setting.initial, other: [], after: ['puts("ok: it has ended");'] };
}
