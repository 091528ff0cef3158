import { expect } from 'vitest';
import { checkBatch, PREFIX_MARK } from '../../src/check/batch.js';
import { generate } from '../../src/generator/seed.js';
import { checkText, configuration, kinds, needing } from '../support/tools.js';

const programs = Array.from({ length: 8 }, (_, i) => ({
  name: `seed ${i + 1}`,
  language: 'c',
  template: generate(i + 1, 'c', PREFIX_MARK),
}));
const TRIPLES = ['aarch64-linux-gnu', 'arm-linux-gnueabihf', 'riscv64-linux-gnu', 'powerpc-linux-gnu'];

for (const cc of TRIPLES.flatMap((triple) => [`${triple}-gcc`, `clang-22 --target=${triple}`])) {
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
  ['isb without the branch', LOAD, 'ldr r4, [%0]; isb', ['weakened-order']],
  ['a predicated load that does not run', LOAD, 'cmp r4, r4; it ne; ldrne r4, [%0]; dmb ish', ['lost-sync']],
])('ARMv7 mapping: %s', async (_, builtin, assembly, expected) => {
  const result = await checkText(mapped(builtin, assembly), { cc: 'arm-linux-gnueabihf-gcc' });
  expect([result.reason, kinds(result)]).toEqual([undefined, expected]);
});
