// The tests in a generated text that choose between operations with different accesses.

/** A full barrier on each target, by the macro that names the target. */
export const BARRIERS = {
  __x86_64__: 'mfence',
  __aarch64__: 'dmb ish',
  __ARM_ARCH_7A__: 'dmb ish',
  __riscv: 'fence rw,rw',
  __powerpc__: 'sync',
};

/** For a preprocessor that lacks it. */
export const HAS_BUILTIN = '#ifndef __has_builtin\n#define __has_builtin(name) 0\n#endif';

/** As they follow `#if`. */
export const CONDITIONS = {
  /** Clang 14 gives a compound assignment an atomic type, and then refuses to read it. */
  readsCompound: '!defined __clang__ || __clang_major__ > 14',
  standardExtrema: '__has_builtin(__c11_atomic_fetch_min)',
  builtinExtrema: '__has_builtin(__atomic_fetch_min)',
  barrierInAssembly: Object.keys(BARRIERS)
    .map((macro) => `defined ${macro}`)
    .join(' || '),
  wideIntegers: 'defined __SIZEOF_INT128__',
};

export type Condition = keyof typeof CONDITIONS;
