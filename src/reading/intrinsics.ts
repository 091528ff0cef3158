// The intrinsics that tie a program to one kind of processor.
import { TARGETS } from '../targets/all.js';

interface Intrinsics {
  header: string;
  /** Some of the names that it declares. */
  names: RegExp;
  triple: string;
  /** The flags that switch on more and more of them. */
  flags: readonly string[];
}

const INTRINSICS: readonly Intrinsics[] = [
  {
    header: 'arm_sve.h',
    names: /\bsv(bool|u?int\d+|b?float\d+)_t\b/,
    triple: TARGETS.aarch64.triple,
    flags: ['-march=armv8.2-a+sve', '-march=armv8.5-a+sve2'],
  },
  {
    header: 'arm_neon.h',
    names: /\b(u?int|float)\d+x\d+_t\b/,
    triple: TARGETS.aarch64.triple,
    flags: ['-march=armv8.6-a+fp16+crypto', '-mfpu=neon'],
  },
  {
    header: 'riscv_vector.h',
    names: /\bv(bool\d+|(u?int|float)\d+mf?\d)_t\b/,
    triple: TARGETS.riscv64.triple,
    flags: ['-march=rv64gcv'],
  },
  {
    header: 'altivec.h',
    names: /\b(__)?vector (un)?signed (char|short|int|long)|\bvec_(splats|perm|xl|xst|merge[hl])\b/,
    triple: TARGETS.ppc64le.triple,
    flags: ['-mcpu=power9', '-mcpu=power10'],
  },
  { header: 'vecintrin.h', names: /\b__builtin_s390_v/, triple: TARGETS.s390x.triple, flags: ['-mzvector'] },
  {
    header: 'immintrin.h',
    names: /\b(__m(128|256|512)|_mm\d*_)/,
    triple: TARGETS['x86-64'].triple,
    flags: ['-march=x86-64-v2', '-march=haswell', '-march=skylake-avx512', '-march=sapphirerapids'],
  },
];

/** Processors have names in common, so a header that the code includes counts for more. */
export function intrinsicsIn(code: string): Intrinsics[] {
  const included = INTRINSICS.filter(({ header }) => code.includes(header));
  return included.length > 0 ? included : INTRINSICS.filter(({ names }) => names.test(code));
}

/** Undefined if the code has none, or has some for several processors, between which its macros choose. */
export function tripleOfIntrinsics(code: string): string | undefined {
  const triples = new Set(intrinsicsIn(code).map(({ triple }) => triple));
  return triples.size === 1 && !/^[ \t]*#[ \t]*if.*__/m.test(code) ? [...triples][0] : undefined;
}
