// What the tracer must know of each ABI, and the faults that it must notice there.
import { expect } from 'vitest';
import { CROSS_FAULTS } from '../../bench/faults/cross-targets.js';
import { fault } from '../../bench/faults/fault.js';
import { checkBatch } from '../../src/judge/batch.js';
import { withBuilds } from '../../src/judge/check.js';
import { findEntries } from '../../src/judge/entries.js';
import { Examiner } from '../../src/judge/examiner.js';
import { traceProgram } from '../../src/judge/trace-program.js';
import { replay } from '../../src/context/replay.js';
import { Values } from '../../src/context/values.js';
import { becomes, checkText, configuration, kinds, needing, source } from '../support/tools.js';

const clang = (name) => `clang-23 --target=${name}-linux-gnu`;
const COMPILERS = [
  ...['powerpc64le', 's390x', 'i686', 'loongarch64', 'riscv32'].map(clang),
  ...['powerpc64le-linux-gnu-gcc', 's390x-linux-gnu-gcc', 'gcc-16 -m32'],
];

const CALLS = String.raw`#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
struct pair { long long low, high; };
_Atomic struct pair both;
_Atomic long long wide = -5;
atomic_int narrow = -7;
_Thread_local int own = 3;
volatile long long big = -0x123456789abcdefll, by = 1000003;
volatile size_t huge = -1;
static void *other(void *to) { *(int *)to = own++; return to; }
int main(void) {
  struct pair seen = {0, 0}, next = {1, 2};
  assert(atomic_compare_exchange_strong(&both, &seen, next) && atomic_load(&both).high == 2);
  assert(atomic_fetch_add(&wide, 1ll << 40) == -5 && wide == (1ll << 40) - 5 && atomic_exchange(&narrow, 0) < 0);
  assert(big / by == -81985283260 && big % by == -637115 && (double)big == -81985529216486896.0 && (long long)(float)by == by);
  assert(printf("%d %lld %.1f %d %d %d %d %d %d %lld %g\n", 1, 1ll << 40, 2.5, 1, 2, 3, 4, 5, 6, -10ll, 0.125) == 42);
  void *volatile block = malloc(huge);
  assert(!block && *(volatile int *)&errno == ENOMEM);
  static int theirs;
  pthread_t thread;
  void *result;
  own = 9;
  pthread_create(&thread, 0, other, &theirs);
  pthread_join(thread, &result);
  assert(result == &theirs && theirs == 3 && own == 9);
}`;

needing(...COMPILERS).each(COMPILERS)('%s: served calls, threads and wide arithmetic keep to the ABI', async (cc) => {
  const { verdict, reason } = await checkText(CALLS, { cc, contexts: 2 });
  expect([reason, verdict]).toEqual([undefined, 'valid']);
});

needing(...COMPILERS).each(COMPILERS.slice(0, 5))('%s: a fragment gets its arguments', async (cc) => {
  const text = 'void test(double d, long long n, int *to) { to[1] = n + 1; }';
  const { subject } = await traceProgram(source(text), await configuration(cc), { contexts: 1 });
  expect(subject.events).toMatchObject([{ kind: 'store', object: '*to', offset: 4, value: 2n }]);
});

const SEQUENCES = `#include <stdatomic.h>
atomic_int @a, @b;
_Atomic short @h;
_Atomic long long @w;
int @x, @y;
void @test(void) {
  int guess = 0;
  @x = 1;
  atomic_store_explicit(&@a, @y + 0x10001, memory_order_release);
  @y = atomic_load_explicit(&@b, memory_order_acquire) + @x;
  atomic_store(&@b, @y + 0x20002);
  @x = atomic_load(&@a);
  atomic_store_explicit(&@w, @x, memory_order_relaxed);
  atomic_thread_fence(memory_order_seq_cst);
  @x = atomic_load_explicit(&@b, memory_order_relaxed);
  @y = atomic_fetch_add_explicit(&@a, 3, memory_order_acquire) + @x;
  @x = atomic_fetch_or_explicit(&@h, 4, memory_order_acq_rel) + @y;
  atomic_fetch_xor_explicit(&@b, 5, memory_order_release);
  @y = atomic_compare_exchange_strong(&@b, &guess, 1) + __atomic_fetch_nand((int *)&@a, 6, __ATOMIC_RELAXED);
}`;

const WIDE = `__int128 @inbox, @outbox, @spare;
char @text[300];
unsigned @length = 200;
int @data, @from[64], @to[64];
void @test(void) {
  @data = __atomic_load_n(&@inbox, __ATOMIC_ACQUIRE) + @data;
  __builtin_memset(@text, 7, @length % 256);
  __atomic_store_n(&@outbox, 5, __ATOMIC_RELEASE);
  for (int i = 0; i < 64; i++) if (@from[i] & 1) @to[i] = @data;
  @data = __atomic_exchange_n(&@spare, 9, __ATOMIC_ACQ_REL);
  @data += @from[0];
}`;
const RCPC3 = 'clang-23 --target=aarch64-linux-gnu -march=armv8.9-a+rcpc3+lse128';
/** Generated programs have too few of these instructions for a campaign to be measured by them. */
const RARE = {
  [RCPC3]: [
    fault('make a release plain', String.raw`^\tstilp\t`, () => '\tstp '),
    fault('fill a byte too many', String.raw`^\tsetp\t\S+ (x\d+)!.*`, (line, n) => `\tadd ${n}, ${n}, 1\n${line}`),
  ],
};

const among = (pattern, template) =>
  Object.entries(CROSS_FAULTS).flatMap(([cc, faults]) =>
    pattern.test(cc) ? [[cc, [...faults, ...(RARE[cc] ?? [])], template]] : [],
  );

for (const [cc, faults, template] of [
  ...among(/64le|riscv32|rva23|loong|s390|i686/, SEQUENCES),
  ...among(/rcpc3|\+sve|rv64gcv/, WIDE),
])
  needing(cc)(`${cc}: each planted fault is noticed`, async () => {
    const verdictWith = async (rewrite) => {
      const program = { name: 'sequences', language: 'c', template };
      const options = { confirm: false, contexts: 24, rewrite };
      const [[{ verdict, reason }]] = await checkBatch([program], [await configuration(cc)], options);
      return reason ?? verdict;
    };
    const verdicts = { none: await verdictWith((assembly) => assembly) };
    for (const { name, site, into } of faults)
      verdicts[name] = await verdictWith((assembly) => assembly.replace(site, into));
    expect(verdicts).toEqual({ none: 'valid', ...Object.fromEntries(faults.map(({ name }) => [name, 'miscompile'])) });
  });

needing('gcc -m32').each([
  ['in one piece', '__asm__ volatile("movq %1, %%xmm0; movq %%xmm0, %0" : "=m"(copy) : "m"(wide));', []],
  ['only in part', 'copy = *(volatile int *)&wide;', ['volatile-mismatch']],
])('a volatile long long that the subject loads %s', async (_, load, expected) => {
  const text = `volatile long long wide = 5; long long copy; void test(void) {${becomes('copy = wide;', load)}}`;
  const result = await checkText(text, { cc: 'gcc -m32', contexts: 0 });
  expect([result.reason, kinds(result)]).toEqual([undefined, expected]);
});

const SUM = 'int a = 0x1234567, b = 1; double sum; void test(void) { sum = (float)a + (float)b; }';

const EXACT = `${becomes('#define ONE 1', '#define ONE 2')}float x; void test(void) { x += ONE; }`;
const INEXACT = `const float third = 1.f / 3; volatile float x = 7; float y; void test(void) { y = ${becomes('x * third * 3', 'x * third * 3.000001f')}; }`;

needing('gcc -m32', 'clang-23').each([
  ['gcc -m32', '-O2', SUM, 'valid'],
  ['gcc -m32', '-O2', INEXACT, 'miscompile'],
  ['gcc -m32', '-O2 -fexcess-precision=fast', INEXACT, 'valid'],
  ['gcc -m32', '-O2 -fexcess-precision=fast', EXACT, 'miscompile'],
  ['clang-23 -m32 -march=i586', '-O2', INEXACT, 'valid'],
  ['clang-23 -m32 -march=i586', '-O2', EXACT, 'miscompile'],
])('x87 code that may round freely is held only to exact results: %s %s, case %#', async (cc, opt, text, verdict) => {
  expect((await checkText(text, { cc, opt, contexts: 0 })).verdict).toBe(verdict);
});

needing('s390x-linux-gnu-gcc').each([
  ['a store under the lock', '__atomic_store_n(&wide, 1, __ATOMIC_SEQ_CST);', '', []],
  [
    'an ordinary store',
    '__atomic_store_n(&word, 1, __ATOMIC_SEQ_CST);',
    '*(volatile int *)&word;',
    ['introduced-sync'],
  ],
])('a first guess before %s', async (_, store, guess, expected) => {
  const text = `__int128 wide; int word; void test(void) {${becomes('', guess)}${store} }`;
  const result = await checkText(text, { cc: 's390x-linux-gnu-gcc' });
  expect([result.reason, kinds(result)]).toEqual([undefined, expected]);
});

const WAITS = `#include <pthread.h>
#include <stdatomic.h>
atomic_int held, ready;
int count;
void *work(void *unused) {
  while (!atomic_load_explicit(&ready, memory_order_acquire)) {}
  while (atomic_exchange_explicit(&held, 1, memory_order_acquire)) {}
  count++;
  atomic_store_explicit(&held, 0, memory_order_release);
  return unused;
}
int main(void) {
  pthread_t threads[3];
  for (int i = 0; i < 3; i++) pthread_create(&threads[i], 0, work, 0);
  ready = 1;
  for (int i = 0; i < 3; i++) pthread_join(threads[i], 0);
}`;

needing(clang('s390x')).each([
  ['a switch of threads between a compare and its branch', clang('s390x'), WAITS],
  ['an exchange that is a loop of compares, in a run that is cut', 's390x-linux-gnu-gcc', WAITS],
  ['a context that divides by zero', 's390x-linux-gnu-gcc', 'unsigned a = 7, b = 2, c; void test(void) { c = a / b; }'],
  [
    'a thunk beside the functions of a fragment',
    'i686-linux-gnu-gcc',
    'int x; void first(void) { x = 1; } void second(void) { x = 2; }',
  ],
])('%s is no obstacle', async (_, cc, text) => {
  const { verdict, reason } = await checkText(text, { cc });
  expect([reason, verdict]).toEqual([undefined, 'valid']);
});

needing(...COMPILERS).each([...COMPILERS.slice(0, 2), 'clang-23'])(
  '%s: a narrow argument is extended by its sign',
  async (cc) => {
    const text = 'int w; long long x, y; void test(signed char c, int n, unsigned u) { w = c; x = n; y = u; }';
    await withBuilds(source(text), await configuration(cc), {}, (builds) => {
      const examiner = new Examiner(builds, findEntries(builds, source(text))[0], new Values(text), {});
      const { subject } = examiner.observe(() =>
        replay({ initial: [], steps: [], arguments: ['0xff', '0xffffffff', '0xffffffff'] }),
      );
      expect(Object.fromEntries(subject.events.map(({ object, value }) => [object, value]))).toEqual({
        w: 2n ** 32n - 1n,
        x: 2n ** 64n - 1n,
        y: 2n ** 32n - 1n,
      });
    });
  },
);
