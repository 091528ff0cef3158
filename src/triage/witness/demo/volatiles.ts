// A volatile access is behaviour by itself, so it is enough to count them.
import type { Observation } from '../../../context/observation.js';
import type { Target } from '../../../targets/target.js';
import { isAccess, type Access, type Trace } from '../../../trace/events.js';
import { overlaps } from '../../../trace/ranges.js';
import { at } from './indent.js';
import { placesOf, touches, variableFor, type Place } from './places.js';
import type { Plan, Setting } from './plan.js';
import { canWatch, watchText } from './watch-text.js';

type Counting = Plan & { style: 'counting' };

/** An access that has lost its last bytes shows only where those lie in another page. */
function acrossPages(
  place: Place,
  wanted: readonly Access[],
  made: readonly Access[],
  { execution }: Observation,
  setting: Setting,
): Plan | undefined {
  const kept = Math.max(...made.filter(({ kind }) => kind === wanted[0].kind).map(({ size }) => size));
  // Its plain accesses may still be whole.
  const expected = made.filter(({ size }) => size === place.slot.size).length + 1;
  const isMovable = variableFor(place.object) === place.object && setting.language === 'c';
  const objectSize = execution.recorder.memory.named(place.object)?.size;
  if (!isMovable || objectSize === undefined || !(kept > 0 && kept < place.slot.size)) return undefined;
  const idea = `It moves \`${place.name}\` to the end of a page, so that its bytes from offset ${kept} on lie in the next. It closes that page, and a whole access must then fault. The object is misaligned there, which the processor allows.`;
  return {
    style: 'counting',
    idea,
    initial: setting.initial,
    place,
    from: kept,
    objectSize,
    span: place.slot.size - kept,
    expected,
    orMore: true,
  };
}

export function* counts(setting: Setting): Generator<Plan> {
  const { finding, examiner } = setting;
  const { deed, victim } = finding.evidence?.signature ?? {};
  const isOfAccess = deed !== 'miscomputed' && (victim?.kind === 'volatile load' || victim?.kind === 'volatile store');
  const applies =
    isOfAccess || ['volatile-mismatch', 'lost-sync', 'introduced-sync', 'introduced-store'].includes(finding.kind);
  const run = applies && canWatch(examiner.builds.subject.image.target) ? setting.run([]) : undefined;
  if (!run) return;
  const places = placesOf(run, setting.language);
  const place = places.find(({ name }) => name === finding.location);
  if (!place) return;
  yield* mergedCounted(place, places, run, setting);
  yield* countsAt(place, run, setting);
}

/** One instruction does the work of several, which shows in the count over all that it touches. */
function* mergedCounted(
  place: Place,
  places: readonly Place[],
  { reference, subject }: Observation,
  { initial }: Setting,
): Generator<Plan> {
  const wide = subject.events.filter(isAccess).find((event) => touches(event, place) && event.size > place.size);
  const first = wide && places.find(({ object, offset }) => object === wide.object && offset === wide.offset);
  if (!wide || !first) return;
  const [wanted, made] = [reference, subject].map(({ events }) =>
    events.filter(isAccess).filter((event) => touches(event, wide)),
  );
  const volatile = wanted.filter((event) => event.volatile);
  // No volatile access may reach the bytes beside it, so the plain stores to those take another instruction at least.
  const isBeside = (event: Access): boolean => event.kind === 'store' && !volatile.some((one) => overlaps(one, event));
  const expected = volatile.length + Number(wanted.some(isBeside));
  if (volatile.length === 0 || made.length >= expected) return;
  const orMore = volatile.length < wanted.length;
  const idea = `It takes away all access to the page of \`${first.name}\`, and counts the instructions that touch the ${wide.size} ${orMore ? '' : 'volatile '}bytes from there on.`;
  yield {
    style: 'counting',
    idea,
    initial,
    place: first,
    from: 0,
    span: wide.size,
    expected,
    orMore,
  };
}

function* countsAt(place: Place, run: Observation, setting: Setting): Generator<Plan> {
  const { initial } = setting;
  const [all, made] = [run.reference, run.subject].map(({ events }: Trace) => {
    // The demo's allocator hands out memory that is zero already.
    const allocation = events.find((event) => event.kind === 'alloc' && event.object === place.object);
    return events.filter(isAccess).filter((event) => touches(event, place) && event.pc !== allocation?.pc);
  });
  const wanted = all.filter((event) => event.volatile);
  if (wanted.length === 0) return;
  const orMore = wanted.length < all.length;
  // One instruction that loads and stores faults once.
  const instructions = made.filter((event, i) => event.pc !== made[i - 1]?.pc || event.kind === made[i - 1].kind);
  const isFused = instructions.length < made.length;
  // An access that has lost its first bytes is as good as gone.
  for (const span of new Set([place.size, 1])) {
    const [expected, count] = [wanted, instructions].map(
      (events) => events.filter(({ offset }) => offset < place.offset + span).length,
    );
    if (count === expected || (orMore && count > expected) || (isFused && count < expected)) continue;
    const what = span === place.size ? 'that volatile object' : 'the first byte of that volatile object';
    const idea = `It takes away all access to the page of \`${place.name}\`, and counts the instructions that touch ${what}.`;
    return yield { style: 'counting', idea, initial, place, from: 0, span, expected, orMore };
  }
  const hasOnlyPlainLoads = orMore && all.every((event) => event.volatile || event.kind === 'load');
  if (isFused || hasOnlyPlainLoads) yield* writesCounted(place, wanted, made, setting);
  const straddling = acrossPages(place, wanted, made, run, setting);
  if (straddling) yield straddling;
}

/** Where instructions both load and store, or plain loads may come and go, only stores can be counted. */
function* writesCounted(
  place: Place,
  wanted: readonly Access[],
  made: readonly Access[],
  { initial }: Setting,
): Generator<Plan> {
  const [expected, count] = [wanted, made].map((events) => events.filter(({ kind }) => kind !== 'load').length);
  const idea = `It makes the page of \`${place.name}\` read-only, and counts the instructions that write that volatile object.`;
  if (count > expected)
    yield {
      style: 'counting',
      idea,
      initial,
      place,
      from: 0,
      span: place.size,
      expected,
      orMore: false,
      onlyWrites: true,
    };
}

/** Comments, literals and directives, which hide what is in them, and the words and brackets between. */
const TOKEN = /\/\*[^]*?\*\/|\/\/.*|"(?:\\.|[^"\\])*"|^[ \t]*#(?:\\\n|.)*|\w+|[{};]/gm;

/** The program, with every use of the object after its declaration going to `demo_moved`. A build and a run judge it. */
export function withMovedObject(text: string, { object }: Place): string {
  let depth = 0;
  let isDeclared = false;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    depth += token === '{' ? 1 : token === '}' ? -1 : 0;
    isDeclared ||= depth === 0 && token === object;
    if (!isDeclared || depth > 0 || token !== ';') continue;
    const lines = [
      `static const volatile void *demo_original = &${object};`,
      `extern __typeof__(${object}) demo_moved __attribute__((visibility("hidden")));`,
      `#define ${object} demo_moved`,
    ];
    return `${text.slice(0, index + 1)}\n${lines.join('\n')}\n${text.slice(index + 1).replace(/^\n/, '')}`;
  }
  return text;
}

export function countingText(plan: Counting, initial: readonly string[], call: string, target: Target): string {
  const { place, from, objectSize, span, expected, orMore, onlyWrites } = plan;
  const count = orMore ? `demo_state.count > ${expected} ? ${expected} : demo_state.count` : 'demo_state.count';
  const storage = [
    '.pushsection .data',
    '.balign 65536',
    `.skip ${65536 - ((place.offset + from) % 65536)}`,
    `demo_moved: .skip ${objectSize}`,
    '.balign 65536',
    '.popsection',
  ];
  const moved = from > 0 ? `__asm__("${storage.join('\\n')}");\n\n` : '';
  const copy = from > 0 ? [`__builtin_memcpy((void *)&demo_moved, (const void *)demo_original, ${objectSize});`] : [];
  const part = from > 0 ? 'the end of ' : span < place.size ? 'the start of ' : '';
  return `${moved}${watchText(target)}static void demo_accessed(void) { demo_state.count += 1; }

int main(void) {
${at(2, [...copy, ...initial])}  demo_watch(${place.address}${from > 0 ? ` + ${from}` : ''}, ${span}, ${onlyWrites ? 'PROT_READ' : 'PROT_NONE'});
  alarm(30);
  demo_protect(demo_state.protection);
  ${call}
  demo_state.protection = PROT_READ | PROT_WRITE;
  demo_protect(demo_state.protection);
  demo_expect("${onlyWrites ? 'writes' : 'accesses'} to ${part}${place.name}", ${count}, ${expected});
  return 0;
}
`;
}
