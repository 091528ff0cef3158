import { expect, test } from 'vitest';
import { becomes, checkText, kinds, needing } from '../support/tools.js';

const RACY = '-O2 -fallow-store-data-races';
const LOOP = 'for (int k = 0; k < used; k++) if (samples[k] < 0) faults++;';
const DATA = 'int samples[8], used = 8, faults;';

test.each([
  ['crashes', 'int *p; void test(void) { *p = 1; }', /crashes: a write to unmapped memory/],
  ['never ends', 'void test(void) { for (;;); }', /does not end/],
  ['recurses without end', 'int x; void test(void) { test(); x++; }', /crashes/],
  ['calls what nobody defines', 'void mystery(void); int main(void) { mystery(); }', /calls `mystery`/],
  [
    'does so only on a cold path',
    'int x; void mystery(void); int main(void) { if (x == 5) mystery(); }',
    /calls `mystery`/,
  ],
  [
    'uses an instruction that is not modelled',
    'int x; void test(void) { __builtin_ia32_movnti(&x, 1); }',
    /`movnti .*`, which the tracer does not know \(SSE2\)/,
  ],
  [
    'has undefined behaviour that the optimiser uses',
    'int x = 2147483647, y; void test(void) { int r = x + 1; y = r > x; }',
    /undefined behaviour/,
  ],
  [
    'branches on an address',
    'int a[99] = {1}, b = 1, c[7] = {1}; long y[4093]; void test(void) { y[(long)&b % 4093] = 1; }',
    /depends on addresses/,
  ],
  ['touches nothing that can be checked', 'static int x; void test(void) { x = 1; }', /nothing could be checked: x/],
])('a program that %s is inconclusive', async (_, text, reason) => {
  expect(await checkText(text)).toMatchObject({ verdict: 'inconclusive', reason: expect.stringMatching(reason) });
});

const LIBRARY = `#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct node { char tag; struct node *next; long pad[40]; } *head, one, two;
char text[32] = "abc"; int table[4], *end, n = 2; const char *name; _Thread_local int own = 5; _Atomic float level; _Atomic struct { int a[6]; } big;
int test(void) {
  int *scratch = malloc(4); *scratch = n; n = *scratch + own++; free(scratch);
  struct node *fresh = calloc(1, sizeof *fresh); fresh->next = head; head = fresh;
  one = two; memmove(text + 1, text, n & 7); end = table + 4; name = "literal";
  level += 2; big = big;
  printf("%s\\n", text); printf("%d %lu\\n", n, strlen(text));
  return n;
}`;

for (const cc of ['gcc', 'clang-19', 'clang-22 --target=arm-linux-gnueabihf', 'powerpc-linux-gnu-gcc']) {
  needing(cc)(`${cc}: the C library, pointers, heap blocks and odd atomics`, async () => {
    const result = await checkText(LIBRARY, { cc });
    expect([result.verdict, result.reason, result.findings[0]?.message]).toEqual(['valid', undefined, undefined]);
    expect(result.events).toBeGreaterThan(200);
  });
}

test('what a function returns or prints can show a stale read', async () => {
  for (const use of ['return', 'printf("%d", ']) {
    const text = `#include <stdio.h>
    _Atomic int a; int x;
    int test(void) { int r = x; a = 1; (void)a;
    #ifndef __OPTIMIZE__
      r = x;
    #endif
    ${use} r ${use === 'return' ? ';' : '); return 0;'} }`;
    expect(kinds(await checkText(text))).toEqual(['stale-read']);
  }
});

test('each thread that main starts is checked, after what main has set up', async () => {
  const text = `#include <pthread.h>
  #include <stdlib.h>
  ${DATA} static _Atomic int go; int *cell;
  static void *waits(void *arg) { while (!go); *cell += *(int *)arg; return 0; }
  static void *counts(void *arg) { ${LOOP} go = 1; return arg; }
  int main(void) { pthread_t a, b; int step = 2; cell = malloc(4); *cell = 0;
    pthread_create(&a, 0, waits, &step); pthread_create(&b, 0, counts, 0); pthread_join(a, 0); pthread_join(b, 0); }`;
  const fine = await checkText(text, { explain: true });
  expect([fine.verdict, fine.explanations.map(({ entry }) => entry)]).toEqual(['valid', ['waits', 'counts', 'main']]);
  expect((await checkText(text, { opt: RACY })).findings).toMatchObject([
    { location: 'faults', evidence: { entry: 'counts' } },
  ]);
});

for (const cc of ['gcc', 'clang-19']) {
  needing(cc)(`${cc}: a fragment gets fresh arguments, storage and unknown calls`, async () => {
    const text = `struct queue { int size; struct queue *next; }; extern struct queue shared; extern int limit; void lock(void), unlock(void);
    int take(struct queue *q, int n, double unused) { lock(); q->next->size += n; unlock(); return shared.size < limit; }
    void copy(int *restrict to, _Atomic int *flag, int n) { for (int i = 0; i < n; i++) { *to += i; *flag = 1; n -= *flag - 1; } }`;
    const result = await checkText(text, { cc, explain: true });
    expect([result.verdict, result.reason]).toEqual(['valid', undefined]);
    const events = result.explanations[0].comparison.reference.map(({ text }) => text);
    expect(events).toEqual(expect.arrayContaining(['call lock', 'store **q[0].next[0].size 1', 'load shared.size 0']));
    expect(result.notes).toContainEqual(expect.objectContaining({ kind: 'unchecked', location: '*to' }));
  });
}

test('a fault in a fragment is found, and a static entry is kept', async () => {
  const fragment = 'extern int faults; void scan(const int *restrict samples, int used) { ' + LOOP + ' }';
  expect(kinds(await checkText(fragment, { opt: RACY }))).toEqual(['introduced-store']);
  expect(kinds(await checkText(`${DATA}\nstatic void inner(void) { ${LOOP} }`, { opt: RACY, entry: 'inner' }))).toEqual(
    ['introduced-store'],
  );
});

for (const cc of ['gcc', 'clang-19']) {
  needing(cc)(`${cc}: C++ with std::atomic, std::mutex, std::thread and namespaces`, async () => {
    const text = `#include <atomic>
    #include <mutex>
    #include <thread>
    namespace app { std::atomic<int> ready{0}; std::mutex guard; int total;
      void work() { { std::lock_guard<std::mutex> held(guard); total++; } ready.store(1, std::memory_order_release); } }
    int main() { std::thread first(app::work); first.join(); }`;
    const { verdict, reason, explanations } = await checkText(text, { cc, language: 'c++', explain: true });
    expect([verdict, reason]).toEqual(['valid', undefined]);
    expect(explanations[0].comparison.reference.map((event) => event.text)).toEqual(
      expect.arrayContaining(['lock app::guard', 'store app::total 1', 'store app::ready 1 release']),
    );
  });
}

const looping = (body, after = '') =>
  `#include <stdatomic.h>
_Atomic int a, b; int x;
void test(void) { for (unsigned i = 0; i < 4; i++) { ${body} } ${after} }`;

for (const [name, text] of [
  ['an exchange', looping('atomic_exchange_explicit(&a, 1, memory_order_release); atomic_fetch_sub(&a, 0); x = 1;')],
  [
    'a later exchange',
    looping('atomic_exchange_explicit(&a, x, memory_order_release); b = 1; atomic_fetch_sub(&a, 0);'),
  ],
  [
    'a failed attempt',
    looping('x = atomic_fetch_or(&a, i); atomic_compare_exchange_strong(&a, &b2, 1);').replace(
      '{ for',
      '{ int b2 = 0; for',
    ),
  ],
  ['a compare-and-swap loop', looping('a *= 1u;', 'x = 1; (void)a; (void)a; (void)a;').replace('for', 'b += 0; for')],
])
  needing('clang-22')(`an update that became a barrier is not confused with ${name} that changes nothing`, async () => {
    expect(await checkText(text, { cc: 'clang-22' })).toMatchObject({ verdict: 'valid' });
  });

test('only an update that can change nothing may become a barrier', async () => {
  const asBarrier = (update) => `#include <stdatomic.h>
_Atomic int a = 1;
void test(void) {
#ifdef __OPTIMIZE__
  atomic_thread_fence(memory_order_seq_cst);
#else
  ${update};
#endif
}`;
  expect(kinds(await checkText(asBarrier('atomic_fetch_or(&a, 0)'), { contexts: 0 }))).toEqual([]);
  expect(kinds(await checkText(asBarrier('atomic_fetch_or(&a, 1)'), { contexts: 0 }))).toEqual(['lost-sync']);
});

test.each([
  ['in registers', 'struct { char tag; int n; long more; }'],
  ['in memory', 'struct { char tag; long more[3]; unsigned n : 9; }'],
  ['in memory because it is packed', 'struct __attribute__((packed)) { char tag; int n; }'],
])('a structure that comes back %s is compared, without its padding', async (_, type) => {
  const text = (optimised) => `typedef ${type} S; int calls;
S test(void) {
  calls++;
  S s;
#ifdef __OPTIMIZE__
  __builtin_memset(&s, 0, sizeof s), ((char *)&s)[1] = sizeof s > 5, s.n = ${optimised};
#else
  __builtin_memset(&s, 0, sizeof s), s.n = 7;
#endif
  return s;
}`;
  expect([(await checkText(text(7))).verdict, kinds(await checkText(text(8)))]).toEqual(['valid', ['wrong-value']]);
});

needing('clang-22')('no other thread gives a static its first value again', async () => {
  const text = `int x, w; static int *v = &w; _Atomic int a, b;
void test(void) { a = *v; v = &x; a = 0; (void)b; *v = 1; }`;
  expect(await checkText(text, { cc: 'clang-22' })).toMatchObject({ verdict: 'valid' });
});

needing('clang-22')('a wide load of a bit-field is not taken for a load of the atomic beside it', async () => {
  const text = (more) => `struct { int bits : 10; _Atomic unsigned short flag; unsigned rest; } s;
void test(void) { s.bits = 1; for (unsigned i = 0; i < 4 ${more}; i++) (void)s.flag; }`;
  const verdict = async (more) => kinds(await checkText(text(more), { cc: 'clang-22', opt: '-Os' }));
  expect(await verdict('')).toEqual([]);
  expect(await verdict('\n#ifdef __OPTIMIZE__\n+ 2\n#endif\n')).toEqual(['introduced-sync']);
});

for (const cc of ['gcc', 'clang-22'])
  needing(cc)(`${cc}: an access to a volatile member must stay, but a copy of its structure may go`, async () => {
    const text = (access) => `struct S { long plain; volatile long port; } s; int x;
void test(void) {
#ifndef __OPTIMIZE__
  ${access};
#endif
  x = 1;
}`;
    expect(kinds(await checkText(text('struct S copy = s'), { cc }))).toEqual([]);
    expect(kinds(await checkText(text('long copy = s.port'), { cc }))).toEqual(['volatile-mismatch']);
  });

test('a `test` that shares nothing does not hide the other functions', async () => {
  const text = (body) => `int x; int test(int n) { return n + 1; }\nvoid other(void) { ${becomes('x = 1;', body)} }`;
  expect((await checkText(text('x = 1;'))).verdict).toBe('valid');
  expect(kinds(await checkText(text('x = 2;')))).toEqual(['wrong-value']);
  expect((await checkText(text('x = 2;'), { entry: 'test' })).verdict).toBe('inconclusive');
});

test('a `main` with only local objects is checked if it tests itself', async () => {
  const text = (operand, check) =>
    `int main(void) { int n = 5; __atomic_fetch_xor(&n, ${becomes('4', operand)}, 0); ${check} return 0; }`;
  const check = 'if (n != 1) __builtin_abort();';
  expect((await checkText(text('4', check))).verdict).toBe('valid');
  expect(kinds(await checkText(text('2', check)))).toEqual(['crash']);
  expect((await checkText(text('4', ''))).verdict).toBe('inconclusive');
});

test('a function with only local atomics is checked if its result depends on them', async () => {
  const text = (operand, result) =>
    `int f(int x) { int n = 5; __atomic_fetch_xor(&n, ${becomes('4', operand)}, 0); return ${result}; }`;
  expect(await checkText(text('4', 'n + x'))).toMatchObject({ verdict: 'valid', waivers: { 'automatic-object': 1 } });
  expect(kinds(await checkText(text('2', 'n + x')))).toEqual(['wrong-value']);
  expect((await checkText(text('4', 'x'))).undecided).toBe('nothing-shared');
});

test('a context that leaves a string without its end is discarded', async () => {
  const text = (wrong) => `#include <stdio.h>
char name, next = 5; int x;
int main(void) { printf("%s%d", &name, ${becomes('x', wrong)}); return next; }`;
  const right = await checkText(text('x'));
  expect([right.verdict, Object.keys(right.discarded)]).toEqual(['valid', ['crash']]);
  expect(kinds(await checkText(text('x + 1')))).toEqual(['wrong-value']);
});
