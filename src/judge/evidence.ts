import type { ThreadPair } from '../context/pair.js';
import type { Mismatch } from '../matcher/result.js';
import type { Derivation } from '../trace/derivation.js';
import { isAccess, type Event, type Trace } from '../trace/events.js';
import { formatTrace } from '../trace/format.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { Builds } from './builds.js';
import { compare } from './comparison.js';
import type { Evidence } from './result.js';
import { signatureOf } from './signature.js';

export function annotateTrace(trace: Trace, loaded: LoadedImage, lineOffset: number, isReference: boolean): void {
  const sites = new Map<number, Pick<Event, 'line' | 'instruction'>>();
  for (const event of trace.events) {
    if (!event.pc || event.pc < 0) continue;
    if (!sites.has(event.pc)) {
      const line = loaded.image.debug?.lineAt(event.pc);
      // A served call has the address just before its return address, which starts no instruction.
      const served = loaded.callSites.has(event.pc);
      const instruction = served ? (isReference ? undefined : 'call') : loaded.instructionText(event.pc);
      const library = loaded.image.libraryFunctionAt(event.pc);
      sites.set(event.pc, {
        line: line && line - lineOffset,
        instruction: library ? `${instruction ?? event.kind} in ${library}` : instruction,
      });
    }
    Object.assign(event, sites.get(event.pc));
  }
}

/** Gives each event its source line and its instruction, which is too slow to do for every run. */
export function annotate({ reference, subject }: Traces, builds: Builds, lineOffset: number = 0): void {
  annotateTrace(reference, builds.reference, lineOffset, true);
  annotateTrace(subject, builds.subject, lineOffset, false);
}

function operationOf(event: Event | undefined): string {
  if (!event) return '';
  const unchanged = event.kind === 'rmw' && event.old === event.value;
  return [
    event.kind,
    'compare' in event && event.compare && 'cas',
    'order' in event && event.order,
    unchanged && 'unchanged',
  ]
    .filter(Boolean)
    .join(' ');
}

type Traces = Pick<ThreadPair, 'reference' | 'subject'>;

function routineOf(
  builds: Builds,
  { reference, subject }: Traces,
  { reference: wanted = -1, subject: made, unordered }: Mismatch,
): Evidence['routine'] {
  const event = reference.events[wanted];
  const instruction = subject.events[unordered?.places[wanted] ?? made ?? -1];
  const { image } = builds.subject;
  const pc = (instruction as Event | undefined)?.pc ?? 0;
  const name = image.inPrebuilt(pc) ? undefined : image.libraryFunctionAt(pc);
  return name !== undefined && wanted >= 0 && isAccess(event) ? { name, order: event.order } : undefined;
}

/** The part of the evidence that the traces give. */
export function evidenceOf(
  builds: Builds,
  traces: ThreadPair,
  derivation: Derivation,
  mismatch: Mismatch,
): Omit<Evidence, 'entry' | 'context' | 'story'> {
  const { reference, subject } = traces;
  return {
    operation: operationOf(reference.events[mismatch.reference ?? -1]),
    signature: signatureOf(traces, mismatch),
    routine: routineOf(builds, traces, mismatch),
    reference: formatTrace(reference),
    subject: formatTrace(subject),
    comparison: compare(reference, subject, derivation, mismatch),
  };
}
