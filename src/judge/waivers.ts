import type { WaiverName } from '../trace/waived.js';

export interface Waiver {
  /** What is not compared, under the narrowest condition that will do. */
  leavesOut: string;
  /** Why a difference there need not be the compiler's fault. */
  sound: string;
  /** Whether each location that it applies to also gets an `unchecked` note. */
  noted?: true;
}

/** Every place that declines to compare something. docs/waivers.md and test/judge/waivers.test.js have a row for each. */
export const WAIVERS: Readonly<Record<WaiverName, Waiver>> = {
  'removed-object': {
    leavesOut: 'a static object, or a part of one, that the optimiser removed or found constant',
    sound: 'Only this file can reach it, so its storage is not observable (C11 5.1.2.3).',
    noted: true,
  },
  'unread-static': {
    leavesOut: 'plain stores that the subject drops to a static object which its code never reads',
    sound: 'No thread can observe them (C11 5.1.2.3).',
    noted: true,
  },
  'covered-access': {
    leavesOut:
      'that a relaxed load or store is atomic, if a plain store to its bytes, or for a load any plain access, comes before it with no release between or after it with no acquire between',
    sound: 'A thread that could tell the difference would race with the plain access (C11 5.1.2.4).',
  },
  'private-block': {
    leavesOut: 'accesses to a heap block that no other thread can reach',
    sound: 'No other thread can reach it, and the compiler may remove it (C11 5.1.2.3).',
  },
  'unpublished-block': {
    leavesOut: 'when the plain accesses to a heap block happen, before a release or a plain store publishes it',
    sound: 'No other thread has its address before a later release (C11 5.1.2.4).',
  },
  'automatic-object': {
    leavesOut:
      'atomics and locks in thread-local objects, and automatic objects that are not published alike in both builds',
    sound:
      'Nothing pairs the object with one in the other build, and an unpublished one synchronises with nobody (C11 5.1.2.4).',
    noted: true,
  },
  'private-address': {
    leavesOut: 'which automatic object, string or private block a stored pointer points to',
    sound: 'Such addresses are unspecified, and differ between builds (C11 6.2.4).',
  },
  'restrict-order': {
    leavesOut: 'when the plain accesses through a `restrict` pointer happen',
    sound: 'The program promises that no other thread uses the object meanwhile (C11 6.7.3.1).',
    noted: true,
  },
  'pure-call': {
    leavesOut: 'calls of an undefined function that is `pure`, `const` or built into the compiler',
    sound:
      'It cannot synchronise, so the compiler may move, merge or drop it (GCC manual, Common Function Attributes).',
  },
  'leaf-call': {
    leavesOut: 'the order of accesses to static objects around a call of a `leaf` function',
    sound: "It promises not to reach this file's static objects (GCC manual, Common Function Attributes).",
  },
  'uninstrumented-update': {
    leavesOut:
      'the memory order of an update that the reference does not show, which counts as relaxed, and what it does under contention',
    sound: 'Every order includes what relaxed asks for (C11 7.17.3).',
    noted: true,
  },
  'weak-compare': {
    leavesOut: 'a failing store-exclusive in a compare-and-swap that is, or may be, weak',
    sound: 'It may fail spuriously in the source too (C11 7.17.7.4).',
  },
  'library-lock': {
    leavesOut: "the order inside an operation under libatomic's lock, which counts as a full barrier",
    sound: 'Every access to such an object takes the same lock (the libatomic ABI).',
  },
  'served-libatomic': {
    leavesOut: 'the code of libatomic, where the compiler has no static one or cannot link it',
    sound: "The library is not the compiler's output, and each call is held to the order that it passes.",
    noted: true,
  },
  'release-operand': {
    leavesOut: 'whether a release store depends on a load that lies between it and its barrier',
    sound: 'A data dependency orders the two on every target, and gcc loads operands there.',
    noted: true,
  },
  'compare-write-back': {
    leavesOut: 'whether the store to `expected` after a failed compare-and-swap waits for its barrier',
    sound: 'It stores the value just read, and a data dependency orders the two on every target.',
  },
  'same-address-loads': {
    leavesOut: 'on LoongArch, the order of two relaxed loads of one atomic with no `dbar 0x700` between them',
    sound:
      'Processors that report `LD_SEQ_SA` keep it (LoongArch manual, CPUCFG), and clang counts on that under any flags.',
  },
  'irrelevant-read': {
    leavesOut: 'the hardware order of a read whose value changed nothing in three further runs',
    sound: 'An irrelevant read may be dropped altogether (IR).',
  },
  'untested-read': {
    leavesOut: 'whether a read that only one build makes matters, when no context could give it another value',
    sound: 'A difference needs a race-free thread that writes another value, and none is known.',
    noted: true,
  },
  'unsequenced-volatile': {
    leavesOut: 'the order of volatile loads on one line with nothing but loads between them',
    sound: 'The operands of an expression are unsequenced (C11 6.5).',
  },
  'volatile-aggregate': {
    leavesOut:
      'the number and width of accesses to a volatile bit-field, to a volatile scalar that the reference takes in pieces, and to volatile bytes in a copy or a fill',
    sound: 'What counts as a volatile access is implementation-defined (C11 6.7.3).',
  },
  'mixed-volatile': {
    leavesOut:
      'added accesses, and order, on an object that the source accesses both with and without `volatile`; and added loads of one that is volatile only by a cast',
    sound: 'Machine code does not show which is which, and the plain ones are free (C11 5.1.2.3).',
  },
  'speculated-load': {
    leavesOut: 'an added load of an object that this run accesses only atomically, and that another run loads plainly',
    sound: 'It can be that plain load, made ahead of its branch, and contexts show if its value is used (C11 5.1.2.4).',
  },
  'volatile-neighbour': {
    leavesOut: 'a wide load of another object that also covers a volatile one',
    sound: 'Only the linker puts the two side by side, and the value is unused (C11 6.7.3).',
  },
  'read-only-volatile': {
    leavesOut: 'loads of a `const volatile` object that the compiler puts in read-only memory, whether or not any ran',
    sound:
      'The tracer does not watch such memory. No thread can write it, so a fault there changes no value (C11 6.7.3).',
  },
  'stray-access': {
    leavesOut: 'accesses past the end of an array that was made up, where no other object lies',
    sound: 'Nothing says how long the real array is, and these bytes belong to no object (C11 6.5.6).',
    noted: true,
  },
  'opaque-result': {
    leavesOut:
      'the value of an exception, a floating-point or 16-byte result, and the unions, floats and pointers in a structured one',
    sound: 'No other thread sees the result, and it may lie in registers that the tracer does not read.',
    noted: true,
  },
  'printed-value': {
    leavesOut: 'floating-point values and addresses that the program prints',
    sound: 'Contraction may change the last digits (C11 6.5), and addresses differ between builds.',
    noted: true,
  },
  'bounded-run': {
    leavesOut:
      'what an endless thread does after the bound, which lies beyond its last new instruction; and an object that differs only just before that',
    sound: 'The window of such an access is still open, so the subject may yet make it (C11 5.1.2.4).',
    noted: true,
  },
  'ordered-bytes': {
    leavesOut:
      "among a program's own threads, plain accesses to bytes of the heap and the stacks on which the subject has no race, and in which each thread finds what it should",
    sound: 'They may be padding (C11 6.2.6.1), and no thread of the program can tell the builds apart by them.',
  },
  'made-up-contexts': {
    leavesOut: 'made-up contexts for a thread that has been checked among the others, and cannot be run alone',
    sound: "The program's own threads are the context that it really has.",
  },
  'unrun-thread': {
    leavesOut:
      'the routine of a thread that is started only under a made-up context; and the schedules of a fragment whose threads cannot run together',
    sound:
      "The program as it stands does not start it, and `--entry` checks it by itself. A fragment's threads are each checked alone.",
    noted: true,
  },
  'unspecified-value': {
    leavesOut: 'the value of a location, where it depends on something that C leaves open',
    sound: 'Another run of the reference, or its type, shows that the source allows more than one (C11 3.19.3).',
    noted: true,
  },
  'exit-handler': {
    leavesOut: 'an exit handler that an entry function other than `main` registers',
    sound: 'The program goes on after that function, and `--entry` checks the handler by itself.',
    noted: true,
  },
  'vector-atomic': {
    leavesOut: 'on LoongArch, whether an aligned `vld` or `vst` of 16 bytes is indivisible',
    sound: 'gcc and its libatomic count on it, although no manual that we have promises it.',
  },
  'other-layout': {
    leavesOut: 'in a second reference, an object that the two compilers lay out differently',
    sound: 'The size and alignment of atomic types and bit-fields are implementation-defined (C11 6.2.5).',
  },
};
