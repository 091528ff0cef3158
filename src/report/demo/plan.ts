import type { Observer } from '../../check/observer.js';
import type { CheckFinding } from '../../check/result.js';
import type { Observation } from '../../context/observation.js';
import { isAccess, type Access, type Event, type Trace } from '../../trace/events.js';
import { isRelease } from '../../trace/order.js';
import { covers, overlaps, sameRange, sourceName } from '../../trace/ranges.js';
import { replay } from '../../context/replay.js';

/** The parts of a demonstration that depend on the fault, as C text. Each round, one thread runs the entry function. */
export interface Plan {
  idea: string;
  /** What the other thread does during a round. It may set `demo_seen`, and loop while `demo_running()`. */
  other: string[];
  /** True after a round that no correct compilation can produce. */
  wrong: string;
  /** What to print then. */
  complaint: string;
}

export interface Setting {
  observer: Observer;
  /** The reference with the finding's initial values, and no other thread. */
  quiet: Observation;
  finding: CheckFinding;
}

const literal = (value: bigint): string => `${value}ull`;
const UNSIGNED: Record<number, string | undefined> = {
  1: 'unsigned char',
  2: 'unsigned short',
  4: 'unsigned',
  8: 'unsigned long long',
};
const atomicAt = (access: Pick<Access, 'object' | 'offset' | 'size'>): string =>
  `(${UNSIGNED[access.size]} *)((char *)&${access.object} + ${access.offset})`;

/** The location of the finding, if C can name it and it holds a whole integer. */
function victimOf({
  quiet,
  finding,
}: Setting): { name: string; range: Pick<Access, 'object' | 'offset' | 'size'>; bits: string } | undefined {
  for (const [object, layout] of quiet.reference.layouts) {
    const location = layout.find(({ path }) => object + path === finding.location);
    const slot = location && quiet.execution.recorder.memory.slotAt({ object, offset: location.offset });
    if (!slot || slot.type !== 'integer' || slot.mask !== undefined || !UNSIGNED[slot.size]) continue;
    return {
      name: finding.location,
      range: { object, offset: slot.offset, size: slot.size },
      bits: `(${UNSIGNED[slot.size]})${finding.location}`,
    };
  }
  return undefined;
}

const touching = (trace: Trace, range: Pick<Access, 'object' | 'offset' | 'size'>): Access[] =>
  trace.events.filter(isAccess).filter((event) => overlaps(event, range));

/** The source leaves the location alone, so the other thread may own it. */
function ownedElsewhere(setting: Setting): Plan | undefined {
  const victim = victimOf(setting);
  if (
    !victim ||
    setting.finding.kind !== 'introduced-store' ||
    touching(setting.quiet.reference, victim.range).length > 0
  )
    return undefined;
  const type = UNSIGNED[victim.range.size];
  return {
    idea: `The source never touches \`${victim.name}\` here, so the second thread counts in it and checks that no count is lost.`,
    other: [
      `${type} count = ${victim.bits};`,
      'while (demo_running()) {',
      `  ${victim.name} = ++count;`,
      '  demo_pause(8);',
      `  if (${victim.bits} != count) demo_seen = 1;`,
      '}',
    ],
    wrong: 'demo_seen',
    complaint: `a write to ${victim.name} was undone`,
  };
}

function tornStore({ quiet, finding }: Setting): Plan | undefined {
  const { reference } = quiet;
  const store = reference.events
    .filter(isAccess)
    .find((event) => event.kind === 'store' && event.order && sourceName(reference, event) === finding.location);
  const initial = store && reference.init.find((write) => sameRange(write, store));
  if (
    finding.kind !== 'torn-atomic' ||
    !store ||
    !initial ||
    !UNSIGNED[store.size] ||
    touching(reference, store).some((event) => !event.order)
  )
    return undefined;
  const values = [...new Set([initial, ...touching(reference, store)].map(({ value }) => literal(value)))];
  return {
    idea: `The second thread loads \`${finding.location}\` atomically and checks that each value is one that was stored.`,
    other: [
      'while (demo_running()) {',
      `  unsigned long long value = __atomic_load_n(${atomicAt(store)}, __ATOMIC_RELAXED);`,
      `  if (${values.map((value) => `value != ${value}`).join(' && ')}) demo_seen = 1;`,
      '}',
    ],
    wrong: 'demo_seen',
    complaint: `${finding.location} held a value that nobody stored`,
  };
}

/** The last store to the location is followed by a release store of a value that only it gives the flag. */
function unseenMessage(setting: Setting): Plan | undefined {
  const [victim, { reference }] = [victimOf(setting), setting.quiet];
  const last = victim && touching(reference, victim.range).findLast((event) => event.kind === 'store');
  if (!victim || !last || !covers(victim.range, last) || last.size !== victim.range.size) return undefined;
  const isFresh = (flag: Access): boolean =>
    reference.init.some((write) => sameRange(write, flag) && write.value !== flag.value) &&
    touching(reference, flag).every((other) => other.order && (other === flag || other.kind === 'load'));
  const flag = reference.events
    .slice(reference.events.indexOf(last))
    .filter(isAccess)
    .find((event) => isRelease(event) && UNSIGNED[event.size] && isFresh(event));
  if (!flag || setting.finding.kind !== 'lost-store') return undefined;
  return {
    idea: `The second thread waits for the release of \`${sourceName(reference, flag)}\` and then reads \`${victim.name}\`.`,
    other: [
      `while (__atomic_load_n(${atomicAt(flag)}, __ATOMIC_ACQUIRE) != ${literal(flag.value)}) demo_pause(0);`,
      `demo_seen = ${victim.bits} != ${literal(last.value)};`,
    ],
    wrong: 'demo_seen',
    complaint: `the store to ${victim.name} was not visible after the release`,
  };
}

/** A mutex, or a word that the program only ever takes from 0 to 1 and gives back, with the C text that does the same. */
function lockOf(
  { quiet: { reference } }: Setting,
  first: Event,
): { takes: (event: Event) => boolean; gives: (event: Event) => boolean; take: string; give: string } | undefined {
  if (first.kind === 'lock') {
    const on = (kind: 'lock' | 'unlock') => (event: Event) =>
      event.kind === kind && event.object === first.object && event.offset === first.offset;
    const mutex = `(pthread_mutex_t *)((char *)&${first.object} + ${first.offset})`;
    return {
      takes: on('lock'),
      gives: on('unlock'),
      take: `while (pthread_mutex_trylock(${mutex})) demo_pause(0);`,
      give: `pthread_mutex_unlock(${mutex});`,
    };
  }
  if (first.kind !== 'rmw' || !UNSIGNED[first.size]) return undefined;
  const takes = (event: Event): boolean =>
    event.kind === 'rmw' &&
    sameRange(event, first) &&
    event.old === 0n &&
    event.value === 1n &&
    !isRelease(event) &&
    event.order !== 'relaxed';
  const gives = (event: Event): boolean =>
    event.kind === 'store' && sameRange(event, first) && event.value === 0n && isRelease(event);
  if (!touching(reference, first).every((event, i) => (i % 2 === 0 ? takes : gives)(event))) return undefined;
  return {
    takes,
    gives,
    take: `while (__atomic_exchange_n(${atomicAt(first)}, 1, __ATOMIC_ACQUIRE)) demo_pause(0);`,
    give: `__atomic_store_n(${atomicAt(first)}, 0, __ATOMIC_RELEASE);`,
  };
}

const INTRUDER = 100n;

/** One lock guards the location. The other thread takes it once a round; the reference says what may come of that. */
function intruderUnderLock(setting: Setting): Plan | undefined {
  const { observer, quiet } = setting;
  const victim = victimOf(setting);
  const { anchors } = quiet.execution.recorder;
  for (const candidate of victim ? anchors : []) {
    const lock = lockOf(setting, candidate);
    let held = false;
    const guarded = (event: Event): boolean => {
      held = lock?.takes(event) || (held && !lock?.gives(event));
      return held || !victim || !isAccess(event) || !overlaps(event, victim.range);
    };
    if (!lock || !victim || !quiet.reference.events.every(guarded)) continue;
    const valueAfter = (events: readonly Event[], start: bigint): bigint =>
      events.filter(isAccess).findLast((event) => event.kind === 'store' && sameRange(event, victim.range))?.value ??
      start;
    const initial = quiet.reference.init.find((write) => sameRange(write, victim.range))?.value ?? 0n;
    const outcomes = [[valueAfter(quiet.reference.events, initial), INTRUDER]];
    for (const [at, anchor] of anchors.entries()) {
      if (!lock.takes(anchor)) continue;
      const context = {
        ...quiet.context,
        steps: [{ at, writes: [{ ...victim.range, value: `0x${INTRUDER.toString(16)}` }] }],
      };
      const run = observer.observe(() => replay(context));
      if ('discarded' in run || touching(run.reference, victim.range).some((event) => !sameRange(event, victim.range)))
        return undefined;
      const cut = run.reference.events.findIndex((event) => event.kind === 'other');
      outcomes.push([
        valueAfter(run.reference.events.slice(0, cut), initial),
        valueAfter(run.reference.events.slice(cut), INTRUDER),
      ]);
    }
    const allowed = [
      ...new Set(outcomes.map(([seen, end]) => `(demo_seen == ${literal(seen)} && ${victim.bits} == ${literal(end)})`)),
    ];
    return {
      idea: `The second thread takes the same lock once a round, notes \`${victim.name}\` and sets it to ${INTRUDER}; the pair of what it saw and the final value must be that of some interleaving.`,
      other: [lock.take, `demo_seen = ${victim.bits};`, `${victim.name} = ${INTRUDER};`, lock.give],
      wrong: `!(${allowed.join(' ||\n          ')})`,
      complaint: `no interleaving gives these values of ${victim.name}`,
    };
  }
  return undefined;
}

export function planDemo(setting: Setting): Plan | undefined {
  return ownedElsewhere(setting) ?? tornStore(setting) ?? intruderUnderLock(setting) ?? unseenMessage(setting);
}
