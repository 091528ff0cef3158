// Compare-and-swap loops and barriers as back ends write them: each passes as it is, and fails with a fault beside it.
import { expect } from 'vitest';
import { generator } from '../support/programs.js';
import { becomes, checkText, kinds, needing } from '../support/tools.js';

/** The verdicts on `text` with its first and with its second choice in the subject. */
async function verdicts(cc, text, right, wrong) {
  const results = [];
  for (const made of [right, wrong]) results.push(await checkText(text(becomes(right, made)), { cc }));
  return results.map((result) => kinds(result)[0] ?? result.reason ?? result.verdict);
}

needing('powerpc-linux-gnu-gcc')('a load behind a barrier does not wait for a later isync', async () => {
  const text = (fence) => `unsigned x; _Thread_local unsigned own; int turn;
void test(void) {
  while (__atomic_load_n(&turn, __ATOMIC_RELAXED)) {}${fence}
  __atomic_compare_exchange_n(&own, &x, 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}`;
  const found = await verdicts('powerpc-linux-gnu-gcc', text, '__atomic_thread_fence(__ATOMIC_ACQUIRE);', '');
  expect(found).toEqual(['valid', 'weakened-order']);
});

needing('s390x-linux-gnu-gcc')('a compare that fails on a word of two atomics is no update of its own', async () => {
  const text = (more) => `#include <stdatomic.h>
int x; _Atomic signed char a = 4; static _Atomic unsigned char b = 6;
void test(void) {
  unsigned char guess = 0;
  for (int i = 0; i < 12; i++) { atomic_compare_exchange_weak_explicit(&b, &guess, 1, 0, 0); x = 1; }
  atomic_fetch_or_explicit(&b, 1, memory_order_release);
  atomic_fetch_sub_explicit(&a, 1, memory_order_acquire);${more}
}`;
  expect(await verdicts('s390x-linux-gnu-gcc', text, '', 'x = 2;')).toEqual(['valid', 'introduced-store']);
});

/** These need the layout and the context that a whole generated program happens to give. */
async function verdictOnSeed(seed, cc) {
  const result = await checkText(generator(2).text(seed), { cc, generated: true, contexts: 16 });
  return kinds(result)[0] ?? result.reason ?? result.verdict;
}

const RV32 = 'clang-23 --target=riscv32-linux-gnu';

needing(RV32)('a served call for a word is one update of the byte in it', async () => {
  const text = (made) => `_Alignas(4) char before; _Atomic unsigned char a; short after; int seen;
void test(void) { seen = before + after;${made} }`;
  const update = (name, operand) => `__c11_atomic_fetch_${name}(&a, ${operand}, __ATOMIC_RELAXED);`;
  expect(await verdictOnSeed(40937, RV32)).toBe('valid');
  expect(await verdicts(RV32, text, update('min', 0), update('max', 1))).toEqual(['valid', 'wrong-value']);
});

needing('s390x-linux-gnu-gcc')('an operand may be loaded between a first guess and its update', async () => {
  const text = (operand) => `#include <stdatomic.h>
_Atomic unsigned short a; unsigned g[11];
void test(void) {
  unsigned short guess = 0;
  for (int i = 0; i < 10; i++) atomic_compare_exchange_strong_explicit(&a, &guess,${operand}, memory_order_release, 0);
}`;
  expect(await verdictOnSeed(40750, 's390x-linux-gnu-gcc')).toBe('valid');
  expect(await verdicts('s390x-linux-gnu-gcc', text, 'g[i]', 'g[i] + 1')).toEqual(['valid', 'wrong-value']);
});

needing('aarch64-linux-gnu-gcc')('a value that is only written back may be loaded late', async () => {
  const text = (start) => `int x, used, late, flag;
void test(void) {${start}
  __atomic_fetch_add(&flag, 1, __ATOMIC_SEQ_CST);
  __atomic_fetch_add(&flag, 1, __ATOMIC_SEQ_CST);
  late = x;
}`;
  const fence = '__atomic_thread_fence(__ATOMIC_SEQ_CST);';
  const sunk = '*(volatile int *)&x;';
  const found = [];
  for (const use of ['', 'used = ']) {
    const reference = `int r = x; x = r; ${use}r; ${fence}`;
    const result = await checkText(text(becomes(reference, `${fence} ${use}${sunk}`)), { cc: 'aarch64-linux-gnu-gcc' });
    found.push(kinds(result)[0] ?? result.reason ?? result.verdict);
  }
  expect(found).toEqual(['valid', 'weakened-order']);
});

needing('powerpc64le-linux-gnu-gcc')(
  'a wrong reading of a retry does not hide that the early read is irrelevant',
  async () => {
    // corpus/cas-failure-acquire-lost.c has the same instructions, and a read that matters.
    expect(await verdictOnSeed(1110544, 'powerpc64le-linux-gnu-gcc')).toBe('valid');
  },
);

needing('s390x-linux-gnu-gcc')('a step that comes too early is seen although the program waits later on', async () => {
  expect(await verdictOnSeed(1433220, 's390x-linux-gnu-gcc')).toBe('valid');
});

needing('clang-23')('the runs that test the timing of steps come to an end', async () => {
  expect(await verdictOnSeed(1300, 'clang-23')).toBe('stale-read');
});

needing('gcc')('the step that ends a wait is not taken to be mistimed', async () => {
  const text = (wait) => `struct waiter { long answer; int granted; } *queue; long answer;
void test(void) {
  struct waiter self = {0}; long r;
  __atomic_store_n(&queue, &self, __ATOMIC_RELEASE);${wait}
  answer = r + 1;
  __atomic_store_n(&queue, 0, __ATOMIC_RELAXED);
}`;
  const waiting = 'while (!__atomic_load_n(&self.granted, __ATOMIC_ACQUIRE))';
  const early = `do r = *(volatile long *)&self.answer; ${waiting};`;
  expect(await verdicts('gcc', text, `${waiting} {} r = self.answer;`, early)).toEqual(['valid', 'stale-read']);
});

for (const [type, update, operator] of [
  ['float', 'add', '+'],
  ['double', 'sub', '-'],
])
  needing('clang-23')(`an atomic ${update} on a ${type} meets contention, and keeps its order`, async () => {
    const text = (body) => `${type} f; int x, y;\nvoid test(void) { x = 1; ${body} y = x; }`;
    const right = (order) => `__atomic_fetch_${update}(&f, 1.5, ${order});`;
    const once = `${type} was, now; __atomic_load(&f, &was, 0); now = was ${operator} 1.5; __atomic_compare_exchange(&f, &was, &now, 0, 5, 5);`;
    const cc = 'clang-23 --target=aarch64-linux-gnu -march=armv8.1-a';
    expect(await verdicts(cc, text, right(5), once)).toEqual(['valid', 'wrong-value']);
    expect(await verdicts(cc, text, right(5), `${right(0)} asm volatile("" ::: "memory");`)).toEqual([
      'valid',
      'weakened-order',
    ]);
  });
