import type { Language } from '../../../compiler/source.js';
import { replay } from '../../../context/replay.js';
import type { Examiner } from '../../../judge/examiner.js';
import type { CheckFinding } from '../../../judge/result.js';
import type { Assignment } from '../../../trace/context.js';
import { isAccess, type Trace } from '../../../trace/events.js';
import { overlaps } from '../../../trace/ranges.js';
import { servedFunction } from '../../../tracer/runtime/index.js';
import { finalValues, handshakes } from './handshake.js';
import { placesOf, touches, valueAt } from './places.js';
import { Setting, type Plan } from './plan.js';
import { stresses } from './stress.js';

/** A volatile access is behaviour by itself, so it is enough to count them. That takes x86's trap flag. */
function* counts(setting: Setting): Generator<Plan> {
  const { finding, examiner, initial } = setting;
  const applies = finding.kind === 'volatile-mismatch' && examiner.builds.subject.image.target.name === 'x86-64';
  const run = applies ? setting.run([]) : undefined;
  const place = run && placesOf(run, setting.language).find(({ name }) => name === finding.location);
  if (!run || !place) return;
  const [all, made] = [run.reference, run.subject].map(({ events }: Trace) =>
    events.filter(isAccess).filter((event) => touches(event, place)),
  );
  // One instruction that loads and stores would count once.
  if (made.some((event, i) => event.pc === made[i + 1]?.pc && event.kind !== made[i + 1].kind)) return;
  const wanted = all.filter((event) => event.volatile);
  const orMore = wanted.length < all.length;
  // An access that has lost its first bytes is as good as gone.
  for (const span of new Set([place.size, 1])) {
    const [expected, count] = [wanted, made].map(
      (events) => events.filter(({ offset }) => offset < place.offset + span).length,
    );
    if (count === expected || (orMore && count > expected)) continue;
    const what = span === place.size ? 'that volatile object' : 'the first byte of that volatile object';
    const idea = `It takes away all access to the page of \`${place.name}\`, and counts the instructions that touch ${what}.`;
    return yield { style: 'counting', idea, initial, place, span, expected, orMore };
  }
}

/** The program's own initial values, those of the finding, and those with no zero among what the program reads. */
function settingsOf(examiner: Examiner, finding: CheckFinding, language: Language): Setting[] {
  const { context } = finding.evidence ?? {};
  const run = context && examiner.observe(() => replay(context));
  if (!context || !run || 'reason' in run) return [];
  const { memory } = run.execution.recorder;
  const lively = placesOf(run, language).flatMap((place, i): Assignment[] => {
    const first = run.reference.events.find((event) => touches(event, place));
    const isInput = first?.kind === 'load' && !first.order && valueAt(run.reference, place, 0) === 0n;
    const free = place.slot.type === 'integer' && !memory.named(place.object)?.internal;
    return isInput && free && !context.initial.some((one) => overlaps(one, place))
      ? [place.assignment(BigInt(i + 1) & place.mask)]
      : [];
  });
  const choices = [
    [],
    ...(context.initial.length > 0 ? [context.initial] : []),
    ...(lively.length > 0 ? [[...context.initial, ...lively]] : []),
  ];
  return choices.map((initial) => new Setting(examiner, finding, language, initial));
}

/** Why a demo cannot call the entry function, if it cannot. */
export function uncallable({ entry, builds }: Examiner): string | undefined {
  if (entry.brief) return 'the program starts threads of its own';
  if (entry.signature?.parameters.length) return 'the entry function takes arguments';
  const { objects, functions } = builds.reference.image.imports;
  return objects.some((name) => !/^(_|std(in|out|err)$)/.test(name)) ||
    functions.some((name) => servedFunction(name) === undefined)
    ? 'the program uses code or objects that it does not define'
    : undefined;
}

/** The race-free programs that the traces say would show the fault, those that fail on every run first. */
export function* plansFor(examiner: Examiner, finding: CheckFinding, language: Language): Generator<Plan> {
  const settings = uncallable(examiner) ? [] : settingsOf(examiner, finding, language);
  for (const source of finding.referenceCc ? [finalValues] : [handshakes, counts, stresses])
    for (const setting of settings) yield* source(setting);
}
