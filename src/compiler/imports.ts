import type { Target } from '../targets/target.js';
import type { Elf } from './elf.js';

const FROM_LINKER =
  /^$|^(_GLOBAL_OFFSET_TABLE_|_SDA_BASE_|\.TOC\.|_(save|rest)(gpr[01]|fpr|vr)_\d+|__ehdr_start|__exidx_(start|end))$/;
/** The C++ ABI's name for it. The code tests its address, which is null for an object with a constant first value. */
const THREAD_LOCAL_INITIALISER = '_ZTH';
/** A runtime function can also be reached through the GOT, as with -fno-plt, or have only its address taken. */
const RUNTIME =
  /^(__[at]san_|__aeabi_|__atomic_|__cxa_guard_|_?__tls_get_(addr|offset)$|_{0,2}pthread_|mtx_|cnd_|abort$|mem(cpy|set|move|cmp)$|(m|c|re)alloc$|aligned_alloc$|(posix_)?memalign$|free$|sem_\w+$|thrd_\w+$|sched_yield$|__once_proxy$|_ZNSt8ios_base4InitD1Ev$)/;

export interface Imports {
  functions: string[];
  objects: string[];
  threadLocals?: string[];
  /** The functions that the program calls in the user's objects and archives. */
  archived?: string[];
  /** The functions of libc's real code that it calls, besides those that only compute. */
  fromLibc?: string[];
  /** Whether it has functions with the attribute `destructor`. */
  hasDestructors?: boolean;
  /** Whether it calls `longjmp` or one of its kin. */
  jumps?: boolean;
}

/** What none of the objects defines. Such a symbol has no type, so it counts as a function when something calls it. */
export function importsOf(objects: readonly Elf[], target: Target): Imports {
  const defined = new Set(
    objects.flatMap(({ symbols }) => symbols.filter((one) => one.defined && !one.local)).map(({ name }) => name),
  );
  const isFunction = new Map<string, boolean>();
  const threadLocals = new Set<string>();
  for (const object of objects) {
    const called = new Set<number>();
    for (const { type, symbol } of object.relocations((name) => !name.includes('.debug'))) {
      if (target.callRelocations.includes(type)) called.add(symbol);
    }
    object.symbols.forEach(({ name, defined: isDefined, kind, weak }, index) => {
      if (isDefined || defined.has(name) || FROM_LINKER.test(name)) return;
      if (kind === 'thread-local') return void threadLocals.add(name);
      if (weak && name.startsWith(THREAD_LOCAL_INITIALISER)) return;
      isFunction.set(name, isFunction.get(name) === true || called.has(index) || RUNTIME.test(name));
    });
  }
  const named = (wanted: boolean): string[] => [...isFunction].flatMap(([name, is]) => (is === wanted ? name : []));
  return {
    functions: named(true),
    objects: named(false),
    threadLocals: [...threadLocals],
    jumps: named(true).some((name) => /^_*(sig)?longjmp(_chk)?$/.test(name)),
    hasDestructors: objects.some(({ sections }) => sections.some(({ name }) => name.startsWith('.fini_array'))),
  };
}

export const callsLibatomic = ({ functions }: Imports): boolean =>
  functions.some((name) => name.startsWith('__atomic_'));
