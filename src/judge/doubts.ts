import type { Obstacle } from '../context/pair.js';
import type { FindingKind } from '../matcher/result.js';
import { hasPlace, isAccess, type Access, type Event } from '../trace/events.js';
import type { ReasonName } from '../trace/reasons.js';
import { overlaps, sameRange } from '../trace/ranges.js';
import { isDestructor } from '../tracer/lifetime.js';
import type { Case } from './case.js';
import { eventAtFault } from './differences.js';
import { keepsUnusedLoad } from './open/choices.js';

/** A condition under which a difference proves nothing. It gives the reason in words if it holds. */
interface Condition {
  reason: ReasonName;
  holds(at: Case): string | false | undefined;
}

function isInFrame(at: Case): boolean {
  const event = at.mismatch && eventAtFault(at.thread, at.mismatch);
  const isPlain = at.mismatch?.kind === 'introduced-store';
  return (
    !isPlain && event !== undefined && hasPlace(event) && at.pair.memory.heap.named(event.object)?.isFrame === true
  );
}

/** What a destructor stores in its own object is dead. A part of a block may be such an object, and nothing says which. */
function mayBeDestroyed({ pair, thread, mismatch, setting }: Case): boolean {
  const event =
    mismatch?.kind === 'lost-store' || mismatch?.kind === 'wrong-value' ? eventAtFault(thread, mismatch) : undefined;
  if (event?.kind !== 'store' || event.order || event.volatile || !pair.memory.heap.named(event.object)) return false;
  return mismatch?.reference !== undefined && isDestructor(setting.symbolAt?.(event.pc ?? 0) ?? '');
}

/** The load at fault, if the builds differ in a value that was there before the entry began. */
function loadOfInitialValue({ pair, thread, mismatch }: Case): Access | undefined {
  const load = mismatch && eventAtFault(thread, mismatch);
  if (load?.kind !== 'load' || pair.context.schedule !== undefined) return undefined;
  const made = thread.subject.events.at(mismatch?.subject ?? Infinity);
  const findsOther = made?.kind === 'load' && sameRange(made, load) && made.value !== load.value;
  if (mismatch?.kind !== 'wrong-value' && !(mismatch?.kind === 'volatile-mismatch' && findsOther)) return undefined;
  const changesIt = (event: Event): boolean => {
    if (event.kind === 'other') return event.writes.some((write) => overlaps(write, load));
    if (event.kind === 'alloc') return event.object === load.object;
    return isAccess(event) && event.kind !== 'load' && overlaps(event, load);
  };
  return [thread.reference, thread.subject].some(({ events }) => events.some(changesIt)) ? undefined : load;
}

/** Both builds get the same blocks, except for the addresses in them, which a block's type may not show. */
function startsWithAddress(at: Case): boolean {
  const load = loadOfInitialValue(at);
  return load !== undefined && at.pair.memory.heap.named(load.object)?.found !== undefined;
}

/** In the order in which they are tried. */
const CONDITIONS: readonly Condition[] = [
  { reason: 'data-race', holds: ({ pair }) => pair.race() },
  {
    reason: 'reference-fails',
    holds: ({ pair: { memory } }) =>
      memory.hasStrayed && memory.heap.hasBlocksFromEntry && 'the program runs past the memory that was made up for it',
  },
  { reason: 'undefined-behaviour', holds: ({ pair: { memory } }) => memory.misuse && `the program ${memory.misuse}` },
  {
    reason: 'out-of-step',
    holds: ({ pair, thread }) =>
      pair.isDisturbed && keepsUnusedLoad(thread) && 'the subject keeps some unused loads and drops others',
  },
  {
    reason: 'guessed-blocks',
    holds: ({ pair }) => pair.hasGuessedBlocks && 'the builds publish different heap blocks',
  },
  {
    reason: 'unspecified-path',
    holds: (at) =>
      at.setting.subject.constructorNeeds.callUndefined &&
      loadOfInitialValue(at) &&
      'the builds start with different values, but a constructor calls an undefined function that may be meant to set them',
  },
  {
    reason: 'unspecified-path',
    holds: (at) =>
      startsWithAddress(at) && 'the program reads an address that was there before it began, and not as a pointer',
  },
  { reason: 'frame-layout', holds: (at) => isInFrame(at) && "the builds differ in a coroutine's frame" },
  {
    reason: 'destroyed-object',
    holds: (at) => mayBeDestroyed(at) && 'the subject leaves out a store of a destructor, which may be dead',
  },
  {
    reason: 'writable-argument',
    holds: ({ pair, thread, mismatch }) => {
      const event = mismatch?.kind === 'introduced-store' ? eventAtFault(thread, mismatch) : undefined;
      const isWritable = event && hasPlace(event) && pair.memory.heap.named(event.object)?.isWritable;
      return isWritable && 'the subject adds a store through a `writable` parameter, which may allow that';
    },
  },
  {
    reason: 'computed-call',
    holds: ({ pair: { computedCall } }) =>
      computedCall && `the builds differ, and the subject leaves out or moves a call of \`${computedCall}\``,
  },
];

export function doubtOf(at: Case): Obstacle | undefined {
  for (const { reason, holds } of CONDITIONS) {
    const why = holds(at);
    if (why) return { reason, why };
  }
  return undefined;
}

/** What a correct compiler may make of a program that is undefined. */
export const SYMPTOMS: readonly FindingKind[] = ['crash', 'hang', 'wrong-value', 'lost-store', 'stale-read'];

/** For a difference that nothing else explains, in a run without other threads. It may take another build. */
export function lastDoubtOf({ pair, setting: { vetting, subject }, mismatch }: Case): Obstacle | undefined {
  if (!mismatch || !vetting || pair.isDisturbed || !pair.misuseIn) return undefined;
  const misuse = vetting.guarded && pair.misuseIn(vetting.guarded);
  if (misuse) return { reason: 'undefined-behaviour', why: `the program ${misuse}` };
  if (!subject.image.imports.jumps || !SYMPTOMS.includes(mismatch.kind)) return undefined;
  return { reason: 'long-jump', why: 'the builds differ, but `longjmp` may leave automatic objects indeterminate' };
}

/** Why a difference without a mismatch is left undecided. */
export function unexplained({ result, thread: { subjectEnd } }: Case): Obstacle {
  if (result.verdict === 'inconclusive') return { reason: 'unmatchable', why: result.reason };
  return {
    reason: 'astray',
    why: `the subject ${'why' in subjectEnd ? subjectEnd.why : 'goes astray'}, but the reference does not`,
  };
}
