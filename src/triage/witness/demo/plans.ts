import type { Language } from '../../../compiler/source.js';
import { replay } from '../../../context/replay.js';
import type { Examiner } from '../../../judge/examiner.js';
import type { CheckFinding } from '../../../judge/result.js';
import type { Assignment } from '../../../trace/context.js';
import { isAccess } from '../../../trace/events.js';
import { overlaps } from '../../../trace/ranges.js';
import { servedFunction } from '../../../tracer/runtime/index.js';
import { canPassArguments } from './arguments.js';
import { finalValues, handshakes, merelyRunning } from './handshake.js';
import { interruptions } from './interruption.js';
import { placesOf, touches, valueAt } from './places.js';
import { Setting, type Plan } from './plan.js';
import { stresses } from './stress.js';
import { counts } from './volatiles.js';

/** The program's own initial values, those of the finding, and those with no zero among what the program reads or clears. */
function settingsOf(examiner: Examiner, finding: CheckFinding, language: Language): Setting[] {
  const { context } = finding.evidence ?? {};
  const run = context && examiner.observe(() => replay(context));
  if (!context || !run || 'reason' in run) return [];
  const { memory } = run.execution.recorder;
  const lively = placesOf(run, language).flatMap((place, i): Assignment[] => {
    const first = run.reference.events.find((event) => touches(event, place));
    const isZero = first !== undefined && isAccess(first) && !first.order && valueAt(run.reference, place, 0) === 0n;
    // A store of 0 shows only where it replaces something else.
    const isInput = isZero && (first.kind === 'load' || first.value === 0n);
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
  // No trace shows whether a fault of the front end needs its initial values, so the finding's come first.
  if (finding.referenceCc && context.initial.length > 0) choices.unshift(...choices.splice(1, 1));
  return choices.map((initial) => new Setting(examiner, finding, language, initial));
}

/** The C++ runtime's functions, which a demo is linked with. */
const OF_THE_RUNTIME = /^(__cxa_|__gxx_|_Unwind_)/;

/** Why a demo cannot call the entry function, if it cannot. */
export function uncallable({ entry, builds }: Examiner, language: Language): string | undefined {
  if (entry.brief) return 'the program starts threads of its own';
  if (!canPassArguments(entry, language)) return 'a demo cannot pass the arguments that the entry function takes';
  const { objects, functions } = builds.reference.image.imports;
  return objects.some((name) => !/^(_|std(in|out|err)$)/.test(name)) ||
    functions.some((name) => servedFunction(name) === undefined && !OF_THE_RUNTIME.test(name))
    ? 'the program uses code or objects that it does not define'
    : undefined;
}

type Planner = (setting: Setting) => Iterable<Plan>;

/** The race-free programs that the traces say would show a fault. */
export class Plans {
  private readonly settings: Setting[];

  constructor(
    examiner: Examiner,
    private readonly finding: CheckFinding,
    language: Language,
  ) {
    this.settings = uncallable(examiner, language) ? [] : settingsOf(examiner, finding, language);
  }

  /** Those that fail on every run come first. */
  usual(): Generator<Plan> {
    return this.from(this.finding.referenceCc ? [finalValues] : [handshakes, counts, stresses]);
  }

  /** For a program that has no observer of its own. */
  lastResorts(): Generator<Plan> {
    return this.from([interruptions, merelyRunning]);
  }

  private *from(planners: readonly Planner[]): Generator<Plan> {
    for (const planner of planners) for (const setting of this.settings) yield* planner(setting);
  }
}
