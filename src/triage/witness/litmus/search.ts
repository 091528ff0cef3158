import type { Observation } from '../../../context/observation.js';
import { replay } from '../../../context/replay.js';
import type { Examiner } from '../../../judge/examiner.js';
import type { CheckFinding } from '../../../judge/result.js';
import type { End, Mismatch, Unordered } from '../../../matcher/result.js';
import { parseLitmus } from '../../../model/litmus/parse.js';
import { modelFor } from '../../../model/models/index.js';
import { outcomesOf } from '../../../model/outcomes.js';
import { runLitmus } from '../../../model/run.js';
import { Undecided } from '../../../support/errors.js';
import type { Dialect, Operation } from '../../../targets/dialect.js';
import type { Event } from '../../../trace/events.js';
import { isAcquire, isRelease } from '../../../trace/order.js';
import { DIRECTIONS } from '../../../trace/pairs.js';
import type { Litmus } from '../witness.js';
import { observersOf, skeletonOf, type Thread } from './skeleton.js';
import { assemblyBody, dialectFor, sourceBody, type Body } from './text.js';

/** The outcome must be forbidden by the standard as written, and by its repair. */
export const LANGUAGE_MODELS = ['c11', 'rc11'];

/** What some operations have read. */
type Outcome = readonly (readonly [Operation, number])[];

export const conjunction = (terms: readonly string[]): string => `(${[...new Set(terms)].join(' /\\ ')})`;

function conditionOf({ results, onPath }: Body, outcome: Outcome): string {
  return conjunction([...outcome.map(([operation, value]) => `${results.get(operation)}=${value}`), ...onPath]);
}

/** What the operations read in each execution that keeps to the path. */
function outcomesIn(body: Body, operations: readonly Operation[], model?: string): Outcome[] {
  const names = operations.map((operation) => body.results.get(operation));
  const filter = body.onPath.length > 0 ? `filter ${conjunction(body.onPath)}\n` : '';
  const test = parseLitmus(`${body.header} all\n${body.text}locations [${names.join('; ')};]\n${filter}`);
  const columns = names.map((name) => test.observed.findIndex((variable) => variable.name === name));
  return outcomesOf(test, modelFor(test.architecture, model)).states.map((state) =>
    operations.map((operation, i) => [operation, state[columns[i]]] as const),
  );
}

/** A plain access needs the synchronisation that the outcome shows, so only executions that have it count for races. */
function sourceText(body: Body, outcome: Outcome): string {
  const atomic = outcome.filter(([{ order }]) => order);
  const filter = atomic.length < outcome.length && atomic.length > 0 ? `filter ${conditionOf(body, atomic)}\n` : '';
  return `C source\n"The source of the witness. C11 forbids the outcome."\n${body.text}${filter}exists ${conditionOf(body, outcome)}\n`;
}

function witnessFor(threads: readonly Thread[], dialect: Dialect): Litmus | undefined {
  // The real code may have dependencies that the trace does not show, so the outcome must survive them.
  const [machine, dependent] = [false, true].map((depends) => assemblyBody(threads, dialect, depends));
  const source = sourceBody(threads);
  const reads = [...(machine?.results.keys() ?? [])];
  if (!machine || !dependent || reads.length === 0) return undefined;
  const allowed = LANGUAGE_MODELS.flatMap((model) => outcomesIn(source, reads, model));
  const isForbidden = (outcome: Outcome): boolean =>
    !allowed.some((other) => outcome.every(([read, value]) => other[reads.indexOf(read)][1] === value));
  for (const whole of outcomesIn(dependent, reads).filter(isForbidden)) {
    const outcome = whole.reduce((kept, part) => {
      const fewer = kept.filter((one) => one !== part);
      return isForbidden(fewer) ? fewer : kept;
    }, whole);
    const written = sourceText(source, outcome);
    const verdicts = LANGUAGE_MODELS.map((model) => runLitmus(written, { model }));
    if (outcome.length === 0 || verdicts.some(({ observation, racy }) => observation !== 'never' || racy)) continue;
    const whose = dialect.borrowed ? "instructions that order as the compiler's do" : "the compiler's instructions";
    const about = `P0 has ${whose}, at word size. P1 observes them. C11 forbids the outcome.`;
    const condition = conditionOf(machine, outcome);
    const text = `${machine.header} witness\n"${about}"\n${machine.text}exists ${condition}\n`;
    if (runLitmus(text).observation === 'sometimes')
      return { kind: 'litmus', text, source: written, outcome: condition };
  }
  return undefined;
}

/** The matcher names the first pair that it finds. What a caller does may as well be an access of the other direction. */
function pairsLike(unordered: Unordered): Unordered[] {
  const choices = (end: End): End[] =>
    end.reference === undefined ? DIRECTIONS.map((direction) => ({ direction })) : [end];
  return choices(unordered.first).flatMap((first) =>
    choices(unordered.second).map((second) => ({ ...unordered, first, second })),
  );
}

/** An update that changes nothing and has become a load no longer releases what the caller has done before it. */
function lostRelease({ reference, subject }: Observation, mismatch: Mismatch): Unordered | undefined {
  const { reference: wanted = -1, subject: made = -1 } = mismatch;
  const update = reference.events[wanted] as Event | undefined;
  const isDemoted = update?.kind === 'rmw' && update.old === update.value && subject.events[made]?.kind === 'load';
  if (mismatch.kind !== 'lost-sync' || !isDemoted || !isRelease(update)) return undefined;
  const places = new Int32Array(reference.events.length).fill(-1);
  places[wanted] = made;
  return { first: { direction: 'W' }, second: { direction: 'W', reference: wanted, subject: made }, places };
}

/** An update that has become a store no longer acquires, so what the caller does after it may go first. */
function lostAcquire({ reference, subject }: Observation, mismatch: Mismatch): Unordered | undefined {
  const { reference: missed = -1, subject: made = -1 } = mismatch;
  // An update that is a loop of compare-and-swaps starts with a load.
  const wanted = reference.events[missed]?.kind === 'load' ? missed + 1 : missed;
  const update = reference.events[wanted] as Event | undefined;
  const isDemoted = update?.kind === 'rmw' && subject.events[made]?.kind === 'store';
  if (mismatch.kind !== 'lost-sync' || !isDemoted || !isAcquire(update)) return undefined;
  const places = new Int32Array(reference.events.length).fill(-1);
  places[wanted] = made;
  return { first: { direction: 'R', reference: wanted, subject: made }, second: { direction: 'R' }, places };
}

export type LitmusSearch = Litmus | 'no fault of order' | 'none found';

/** For a fault of hardware order: a test with an outcome that C11 forbids and the target allows. */
export function findLitmus(examiner: Examiner, { evidence }: CheckFinding): LitmusSearch {
  const observation = evidence && examiner.observe(() => replay(evidence.context));
  if (!observation || 'reason' in observation || observation.outcome.kind !== 'finding') return 'no fault of order';
  const { mismatch } = observation.outcome;
  const unordered = mismatch.unordered ?? lostRelease(observation, mismatch) ?? lostAcquire(observation, mismatch);
  if (!unordered) return 'no fault of order';
  const { image, instructions } = examiner.builds.subject;
  const dialects = image.target.dialects(examiner.builds.features.machine);
  try {
    for (const pair of pairsLike(unordered)) {
      const skeleton = skeletonOf(observation, pair, instructions);
      for (const other of skeleton ? observersOf(skeleton, pair) : []) {
        const dialect = skeleton && dialectFor([skeleton], dialects);
        const witness = dialect && witnessFor([skeleton, other], dialect);
        if (witness) return witness;
      }
    }
  } catch (error) {
    if (!(error instanceof Undecided)) throw error;
  }
  // A demo may still show an update that is lost.
  return mismatch.unordered ? 'none found' : 'no fault of order';
}
