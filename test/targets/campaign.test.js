import { expect } from 'vitest';
import { checkBatch } from '../../src/judge/batch.js';
import { PREFIX_MARK } from '../../src/judge/batchable.js';
import { withBuilds } from '../../src/judge/check.js';
import { findEntries } from '../../src/judge/entries.js';
import { Examiner } from '../../src/judge/examiner.js';
import { Values } from '../../src/context/values.js';
import { generator } from '../support/programs.js';
import { replay } from '../../src/context/replay.js';
import { becomes, checkText, configuration, kinds, needing, source } from '../support/tools.js';

const programs = Array.from({ length: 8 }, (_, i) => ({
  name: `seed ${i + 1}`,
  language: 'c',
  template: generator(1).text(i + 1, { prefix: PREFIX_MARK }),
}));
const TRIPLES = ['aarch64-linux-gnu', 'arm-linux-gnueabihf', 'riscv64-linux-gnu', 'powerpc-linux-gnu'];
const COMPILERS = [
  ...TRIPLES.flatMap((triple) => [`${triple}-gcc`, `clang-22 --target=${triple}`]),
  ...['powerpc64le-linux-gnu-gcc', 's390x-linux-gnu-gcc', 'gcc-16 -m32'],
  ...['loongarch64', 'riscv32'].map((name) => `clang-23 --target=${name}-linux-gnu`),
  'clang-23 --target=riscv64-linux-gnu -march=rva23u64',
  'powerpc64le-linux-gnu-gcc -mcpu=power10',
  's390x-linux-gnu-gcc -march=z15',
  'aarch64-linux-gnu-gcc-15 -march=armv9.4-a+rcpc3+lse128',
];

for (const cc of COMPILERS) {
  needing(cc)(`${cc} decides generated programs, and faults only in hardware order`, async () => {
    const [results] = await checkBatch(programs, [await configuration(cc)], { confirm: false });
    expect(results.map(({ reason }) => reason).filter(Boolean)).toEqual([]);
    // Several of these back ends do weaken a compare-and-swap; corpus/ has the cases.
    expect(
      results
        .flatMap(({ findings }) => findings)
        .filter(({ kind, evidence }) => kind !== 'weakened-order' || !/cas|rmw/.test(evidence.operation)),
    ).toEqual([]);
    expect(results.filter(({ verdict, contexts }) => verdict === 'valid' && contexts >= 8).length).toBeGreaterThan(2);
  });
}

/** The reference gets the builtin, and the subject the given instructions. */
const mapped = (builtin, assembly) => `int a, x;
void test(void) {
  x = 1;
#ifdef __OPTIMIZE__
  __asm__ volatile("${assembly}" : : "r"(&a) : "r4", "r5", "memory", "cc");
#else
  ${builtin};
#endif
  x = 2;
}`;
const ADD = '__atomic_fetch_add(&a, 1, __ATOMIC_RELAXED)';
const LOAD = '__atomic_load_n(&a, __ATOMIC_ACQUIRE)';

needing('arm-linux-gnueabihf-gcc').each([
  ['a retry loop', ADD, '1: ldrex r4, [%0]; add r4, #1; strex r5, r4, [%0]; cmp r5, #0; bne 1b', []],
  ['no retry', ADD, 'ldrex r4, [%0]; add r4, #1; strex r5, r4, [%0]', ['lost-sync']],
  ['a branch and isb, which no compiler here emits', LOAD, 'ldr r4, [%0]; cmp r4, r4; bne 1f; 1: isb', []],
  ['a branch, then a long jump to isb', LOAD, 'ldr r4, [%0]; cmp r4, r4; bne 1f; b 1f; .space 64; 1: isb', []],
  ['a branch long before isb', LOAD, `ldr r4, [%0]; cmp r4, r4; bne 1f; 1: ${'nop; '.repeat(12)} isb`, []],
  ['a branch on a value computed from the load', LOAD, 'ldr r4, [%0]; eor r5, r4, r4; cbz r5, 1f; nop; 1: isb', []],
  ['a branch on another register', LOAD, 'ldr r4, [%0]; cmp r5, r5; bne 1f; 1: isb', ['weakened-order']],
  [
    'a branch after the value is gone',
    LOAD,
    'ldr r4, [%0]; mov r4, #0; cmp r4, r4; bne 1f; 1: isb',
    ['weakened-order'],
  ],
  ['isb without the branch', LOAD, 'ldr r4, [%0]; isb', ['weakened-order']],
  ['a predicated load that does not run', LOAD, 'cmp r4, r4; it ne; ldrne r4, [%0]; dmb ish', ['lost-sync']],
])('ARMv7 mapping: %s', async (_, builtin, assembly, expected) => {
  const result = await checkText(mapped(builtin, assembly), { cc: 'arm-linux-gnueabihf-gcc' });
  expect([result.reason, kinds(result)]).toEqual([undefined, expected]);
});

needing('arm-linux-gnueabihf-gcc').each([
  ['weak', 1, [], 'agreed'],
  ['strong', 0, [0], 'finding'],
])('a context that fails the store of a %s compare-and-swap, which is not retried', async (_, weak, kept, kind) => {
  const text = `int a, swapped;
void test(void) {
  int guess = 0;
#ifdef __OPTIMIZE__
  swapped = __atomic_compare_exchange_n(&a, &guess, 1, 1, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
#else
  swapped = __atomic_compare_exchange_n(&a, &guess, 1, ${weak}, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
#endif
}`;
  await withBuilds(source(text), await configuration('arm-linux-gnueabihf-gcc'), {}, (builds) => {
    const examiner = new Examiner(builds, findEntries(builds, source(text))[0], new Values(text), {});
    const { context, outcome } = examiner.observe(() => replay({ initial: [], steps: [], spurious: [0] }));
    expect([context.spurious, outcome.kind]).toEqual([kept, kind]);
  });
});

needing('powerpc-linux-gnu-gcc').each([
  ['before the acquire', 'early = x; seen = __atomic_load_n(&a, __ATOMIC_ACQUIRE);', []],
  ['after the acquire', 'seen = __atomic_load_n(&a, __ATOMIC_ACQUIRE); early = x;', ['weakened-order']],
])('a load between an acquire and its isync, which the source has %s', async (_, reference, expected) => {
  const subject = `int first, second;
  __asm__ volatile("lwz %0,0(%2); lwz %1,0(%3); cmpw %0,%0; bne- 1f; 1: isync" : "=&r"(first), "=&r"(second) : "b"(&a), "b"(&x) : "cc", "memory");
  seen = first, early = second;`;
  const text = `int a, x, y, early, seen, late; void test(void) {${becomes(reference, subject)} late = y; }`;
  const result = await checkText(text, { cc: 'powerpc-linux-gnu-gcc' });
  expect([result.reason, kinds(result)]).toEqual([undefined, expected]);
});

needing('powerpc64le-linux-gnu-gcc')('a branch that returns orders a load like any other', async () => {
  const text =
    'int a; void test(void) { int e = 0; __atomic_compare_exchange_n(&a, &e, 1, 1, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED); }';
  expect((await checkText(text, { cc: 'powerpc64le-linux-gnu-gcc' })).verdict).toBe('valid');
});

needing('clang-22 --target=riscv64-linux-gnu')('a long RISC-V file from outside gets its finding', async () => {
  expect(kinds(await checkText(generator(1).text(17), { cc: 'clang-22 --target=riscv64-linux-gnu' }))).toEqual([
    'torn-atomic',
  ]);
});

needing('arm-linux-gnueabihf-gcc').each([
  ['ignored', 'short', []],
  ['used', 'int', ['weakened-order']],
])(
  'half of a word is loaded only above a fence and is %s, and a later read uses all of it',
  async (_, type, expected) => {
    const text = `#include <pthread.h>
pthread_mutex_t m;
int x, z;
unsigned ${type} y;
void test(void) {
#ifdef __OPTIMIZE__
  unsigned early = *(volatile int *)&x;
  __atomic_thread_fence(__ATOMIC_ACQUIRE);
  y = (early & 0xffff0000) | *(volatile unsigned short *)&x;
#else
  __atomic_thread_fence(__ATOMIC_ACQUIRE);
  y = x;
#endif
  pthread_mutex_lock(&m);
  pthread_mutex_unlock(&m);
  pthread_mutex_lock(&m);
  z = x;
  pthread_mutex_unlock(&m);
}`;
    const result = await checkText(text, { cc: 'arm-linux-gnueabihf-gcc' });
    expect([result.reason, kinds(result)]).toEqual([undefined, expected]);
  },
);
