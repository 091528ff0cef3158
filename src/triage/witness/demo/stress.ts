// Demos whose second thread has to hit a short stretch of the first, and so tries round after round.
import type { Observation } from '../../../context/observation.js';
import { actionsIn, isAccess, type Event, type Trace } from '../../../trace/events.js';
import { isAcquire, isRelease } from '../../../trace/order.js';
import { overlaps, sameRange } from '../../../trace/ranges.js';
import { literal, placesOf, touches, valueAt, variableFor, type Place } from './places.js';
import { expecting, isSignal, type Plan, type Setting } from './plan.js';

const MAX_PLACEMENTS = 24;
const MAX_SIGNALS = 4;
const ATOMIC_TYPES: Record<number, string | undefined> = {
  2: 'unsigned short',
  4: 'unsigned',
  8: 'unsigned long long',
  16: 'unsigned __int128',
};

type Script = Pick<Plan & { style: 'stress' }, 'idea' | 'other' | 'after' | 'isUnforced'>;

/** The run without another thread, and what there is in it. */
interface Quiet extends Observation {
  places: Place[];
  victim: Place;
}

/** The source leaves the location alone, so the other thread may own it. */
function ownedElsewhere({ reference, subject, victim }: Quiet): Script | undefined {
  const stores = subject.events.some((event) => event.kind === 'store' && touches(event, victim));
  if (!stores || reference.events.some((event) => touches(event, victim))) return undefined;
  return {
    idea: `The source never touches \`${victim.name}\` here, so the second thread counts in it and checks that no count is lost.`,
    other: [
      `for (${victim.type} count = 1; demo_running(); count++) {`,
      `  ${victim.type} value = count & ${literal(victim.slot.type === 'bool' ? 1n : victim.mask)};`,
      `  ${victim.write('value')}`,
      '  demo_pause(8);',
      `  demo_expect("${victim.name}, which only this thread writes", ${victim.read}, value);`,
      '}',
    ],
    after: [],
  };
}

function tornStore({ reference, subject, victim }: Quiet): Script | undefined {
  const valuesIn = (trace: Trace): bigint[] => [
    valueAt(trace, victim, 0),
    ...trace.events.flatMap((event, index) => (touches(event, victim) ? valueAt(trace, victim, index + 1) : [])),
  ];
  const own = reference.events.filter(isAccess).filter((event) => touches(event, victim));
  if (own.length === 0 || own.some((event) => !event.order || !sameRange(event, victim))) return undefined;
  const stored = [...new Set(valuesIn(reference))];
  if (valuesIn(subject).every((value) => stored.includes(value))) return undefined;
  return {
    idea: `The second thread loads \`${victim.name}\` atomically and checks that each value is one that was stored.`,
    other: [
      'while (demo_running()) {',
      `  unsigned long long value = ${victim.atomically('load')};`,
      `  if (${stored.map((value) => `value != ${literal(value)}`).join(' && ')})`,
      `    demo_fail("${victim.name}", "one of ${stored.join(', ')}", value);`,
      '}',
    ],
    after: [],
  };
}

/** The processor splits an access that lies across two cache lines, which no trace shows. */
function acrossLines({ finding }: Setting, { reference, victim }: Quiet): Script | undefined {
  const own = reference.events.filter(isAccess).filter((event) => touches(event, victim));
  if (finding.evidence?.signature?.deed !== 'misaligned' || own.length === 0) return undefined;
  const [{ object, offset, size }] = own;
  const type = ATOMIC_TYPES[size];
  if (!type || size > 8 || own.some((event) => !event.order || event.kind === 'rmw' || !sameRange(event, own[0])))
    return undefined;
  const stored = own.filter(({ kind }) => kind === 'store').map(({ value }) => `found.bits != ${literal(value)}`);
  if (stored.length === 0) return undefined;
  return {
    idea: `The second thread keeps storing a value of its own in \`${victim.name}\` and its neighbour, and loading them. It must get all of that value, or all of one that the first thread stores.`,
    other: [
      `struct bytes { char all[${size}]; } *atomic = (struct bytes *)((char *)&${variableFor(object)} + ${offset});`,
      `union { ${type} bits; struct bytes bytes; } own = {(${type})0x5a5a5a5a5a5a5a5aull}, found;`,
      'while (demo_running()) {',
      '  __atomic_store(atomic, &own.bytes, __ATOMIC_RELAXED);',
      '  demo_pause(8);',
      '  __atomic_load(atomic, &found.bytes, __ATOMIC_RELAXED);',
      `  if (${['found.bits != own.bits', ...new Set(stored)].join(' && ')})`,
      `    demo_fail("${object}", "a value that was stored", found.bits);`,
      '}',
    ],
    after: [],
    isUnforced: true,
  };
}

/** The one load of an atomic of two words must find all of one value, or all of the other. */
function tornLoad(setting: Setting, quiet: Quiet): Script | undefined {
  const { reference, victim, places } = quiet;
  const [load, ...others] = reference.events.filter(isAccess).filter((event) => touches(event, victim));
  const type = load && ATOMIC_TYPES[load.size];
  if (setting.finding.kind !== 'torn-atomic' || !type || others.length > 0 || load.kind !== 'load') return undefined;
  const { object, offset, size } = load;
  const flipped = BigInt.asUintN(8 * size, ~load.value);
  const at = quiet.execution.recorder.anchors.indexOf(load);
  const other = setting.run([{ at, writes: [{ object, offset, size, value: `0x${flipped.toString(16)}` }] }]);
  const watched = places.filter(
    (place) => other && !overlaps(place, load) && valueAt(reference, place) !== valueAt(other.reference, place),
  );
  if (!other || watched.length === 0) return undefined;
  const isAsIn = (trace: Trace): string =>
    `(${watched.map((place) => `${place.read} == ${literal(valueAt(trace, place))}`).join(' && ')})`;
  const atomic = `(${type} *)((char *)&${variableFor(object)} + ${offset})`;
  return {
    idea: `The second thread keeps flipping all bits of \`${victim.name}\` atomically. The first must get all of one value, or all of the other.`,
    other: [
      `${type} last = 0;`,
      `while (demo_running()) __atomic_compare_exchange_n(${atomic}, &last, ~last, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);`,
    ],
    after: [
      `if (!${isAsIn(reference)} && !${isAsIn(other.reference)}) {`,
      `  puts("FAIL: the first thread has read a part of each value of ${victim.name}");`,
      '  return 1;',
      '}',
    ],
  };
}

/** Once a release shows that the first thread is done with the location, the other may read it and write it. */
function afterRelease(setting: Setting, quiet: Quiet): Script | undefined {
  const { reference, victim, places } = quiet;
  const { events } = reference;
  const last = events.findLastIndex((event) => touches(event, victim));
  const expected = valueAt(reference, victim);
  const value = setting.otherValue(quiet, victim, valueAt(reference, victim));
  const releases = [...events.keys()].filter((index) => index > last && isRelease(events[index]));
  for (const index of releases.slice(0, MAX_SIGNALS)) {
    const event = events[index];
    const flag = setting.placeOf(quiet, events[index]);
    if (!flag || !isAccess(event) || !isSignal(reference, index, flag, 0)) continue;
    // A later store that is no release could show the same value, and order nothing.
    const later = events
      .slice(index + 1)
      .filter(isAccess)
      .filter((one) => touches(one, flag));
    if (later.some((one) => !one.order || (one.kind === 'store' && one.value === event.value && !isRelease(one))))
      continue;
    const writes = [victim.assignment(value ?? expected)];
    const run = setting.run([{ at: quiet.execution.recorder.anchors.indexOf(event), writes }]);
    const action = run && actionsIn(run.subject).at(0);
    if (run?.outcome.kind !== 'finding' || action === undefined) continue;
    const script = (does: string, action: string[], after: string[]): Script => ({
      idea: `The second thread waits for the release of \`${flag.name}\`, after which the first leaves \`${victim.name}\` alone, and ${does}.`,
      other: [
        'do {',
        `  if (${flag.atomically('load')} != ${literal(event.value)}) continue;`,
        ...[...action, 'break;'].map((line) => `  ${line}`),
        '} while (demo_running());',
      ],
      after,
    });
    if (valueAt(run.subject, victim, action) !== expected)
      return script('reads it', [expecting(`${victim.name} after the release`, victim.read, expected)], []);
    const wrong = places.find((place) => valueAt(run.subject, place) !== valueAt(run.reference, place));
    if (!wrong || value === undefined) continue;
    const check = expecting(`${wrong.name} at the end`, wrong.read, valueAt(run.reference, wrong));
    return script('writes it', [victim.write(value), 'demo_seen = 1;'], [`if (demo_seen) ${check}`]);
  }
  return undefined;
}

/** A way for the second thread to swap a value into the victim in one indivisible step. */
interface Intrusion {
  how: string;
  /** Whether the step could come just before this event of the first thread. */
  precedes(event: Event): boolean;
  /** Whether it is free of races with this run. */
  isSafe(trace: Trace): boolean;
  text(value: bigint): string[];
}

function byExchange({ victim }: Quiet): Intrusion {
  return {
    how: 'exchanges',
    precedes: (event) => touches(event, victim),
    isSafe: ({ events }) =>
      events.filter(isAccess).every((event) => !touches(event, victim) || (event.order && sameRange(event, victim))),
    text: (value) => [`demo_seen = ${victim.atomically('exchange', value)};`],
  };
}

/** A mutex, or a word that the program only ever takes from 0 to 1 and gives back. */
function underLock(setting: Setting, quiet: Quiet, first: Event): Intrusion | undefined {
  const word = first.kind === 'rmw' ? setting.placeOf(quiet, first) : undefined;
  const isOn = (event: Event): boolean =>
    word
      ? touches(event, word)
      : 'object' in event && first.kind === 'lock' && event.object === first.object && event.offset === first.offset;
  const takes = (event: Event): boolean =>
    isOn(event) &&
    isAcquire(event) &&
    (event.kind === 'rmw' ? event.old === 0n && event.value === 1n : event.kind === 'lock');
  const gives = (event: Event): boolean =>
    isOn(event) && isRelease(event) && (event.kind === 'store' ? event.value === 0n : event.kind === 'unlock');
  if (!takes(first) || !('object' in first)) return undefined;
  const mutex = `(pthread_mutex_t *)((char *)&${first.object} + ${first.offset})`;
  const [take, give] = word
    ? [word.atomically('exchange', 1n), word.atomically('store', 0n)]
    : [`pthread_mutex_trylock(${mutex})`, `pthread_mutex_unlock(${mutex})`];
  const { victim } = quiet;
  return {
    how: 'takes the same lock and replaces',
    precedes: takes,
    isSafe({ events }) {
      let held = false;
      const inTurn = (event: Event): boolean => {
        held = !held;
        return held ? takes(event) : gives(event);
      };
      return events.every((event) => (isOn(event) ? inTurn(event) : held || !touches(event, victim))) && !held;
    },
    text: (value) => [`while (${take}) demo_pause(0);`, `demo_seen = ${victim.read};`, victim.write(value), `${give};`],
  };
}

/** The second thread acts once. The reference says what each interleaving gives, and the subject gives something else. */
function intruding(setting: Setting, quiet: Quiet, intrusion: Intrusion): Script | undefined {
  const { reference, victim, places } = quiet;
  const { anchors } = quiet.execution.recorder;
  const placements = [...anchors.keys()].filter((at) => intrusion.precedes(anchors[at]));
  const value = setting.otherValue(quiet, victim, valueAt(reference, victim));
  if (value === undefined || placements.length > MAX_PLACEMENTS || !intrusion.isSafe(reference)) return undefined;
  const runs: Observation[] = [];
  for (const at of placements) {
    const run = setting.run([{ at, writes: [victim.assignment(value)] }], {
      late: setting.finding.evidence?.context.late,
    });
    if (!run || !intrusion.isSafe(run.reference)) return undefined;
    runs.push(run);
  }
  const faulty = runs.filter(({ outcome, subject }) => outcome.kind === 'finding' && actionsIn(subject).length > 0);
  for (const watched of faulty.length > 0 ? places : []) {
    const outcome = (trace: Trace): string =>
      `${valueAt(trace, victim, actionsIn(trace)[0])} ${valueAt(trace, watched)}`;
    const last = `${valueAt(reference, victim)} ${sameRange(watched, victim) ? value : valueAt(reference, watched)}`;
    const allowed = [...new Set([...runs.map((run) => outcome(run.reference)), last])];
    if (faulty.every(({ subject }) => allowed.includes(outcome(subject)))) continue;
    const pairs = allowed.map((pair) => pair.split(' ').map((part) => BigInt(part)));
    const tests = pairs.map(([seen, end]) => `(demo_seen == ${literal(seen)} && end == ${literal(end)})`);
    const expected = pairs.map(([seen, end]) => `${seen} and ${end}`).join(', or ');
    return {
      idea: `Once a round the second thread ${intrusion.how} \`${victim.name}\`. What it finds there and the last value of \`${watched.name}\` must be those of some interleaving.`,
      other: intrusion.text(value),
      after: [
        `unsigned long long end = ${watched.read};`,
        `if (!(${tests.join(' || ')})) {`,
        `  printf("FAIL: ${victim.name} in the second thread and ${watched.name} at the end: expected ${expected}; saw %llu and %llu\\n", demo_seen, end);`,
        '  return 1;',
        '}',
      ],
    };
  }
  return undefined;
}

function* scriptsFor(setting: Setting, quiet: Quiet): Generator<Script | undefined> {
  yield ownedElsewhere(quiet);
  yield tornStore(quiet);
  yield acrossLines(setting, quiet);
  yield tornLoad(setting, quiet);
  const { anchors } = quiet.execution.recorder;
  const locks = new Map(
    anchors.filter(isAcquire).map((event) => ['object' in event && `${event.object} ${event.offset}`, event]),
  );
  for (const first of locks.values()) {
    const intrusion = underLock(setting, quiet, first);
    if (intrusion) yield intruding(setting, quiet, intrusion);
  }
  yield afterRelease(setting, quiet);
  yield intruding(setting, quiet, byExchange(quiet));
}

/** Each round must start as the first did, so the run may change nothing that a demo cannot put back. */
function isRepeatable({ reference, subject, execution }: Observation, places: readonly Place[]): boolean {
  const restorable = (event: Event): boolean =>
    (event.kind !== 'store' && event.kind !== 'rmw') ||
    !execution.recorder.memory.named(event.object) ||
    places.some((place) => touches(event, place));
  return (
    execution.recorder.memory.heap.blocks.length === 0 && [...reference.events, ...subject.events].every(restorable)
  );
}

export function* stresses(setting: Setting): Generator<Plan> {
  const run = setting.run([]);
  const places = run ? setting.ranked(placesOf(run, setting.language)) : [];
  if (!run || !isRepeatable(run, places)) return;
  for (const victim of setting.victims(places))
    for (const script of scriptsFor(setting, { ...run, places, victim }))
      if (script) yield { ...script, style: 'stress', initial: setting.initial, restored: places };
}
