// What generator 2 writes, one construct at a time: each passes as it is, and fails with a fault beside it.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checkBatch } from '../../src/judge/batch.js';
import { becomes, checkText, configuration, kinds, needing } from '../support/tools.js';

const inTest = (globals, right, wrong = right) => `${globals}\nvoid test(void) { ${becomes(right, wrong)} }`;
const verdictOf = async (...args) => {
  const result = await checkText(...args);
  return kinds(result)[0] ?? result.reason ?? result.verdict;
};

test('a vector is one location, and an array of the same size is several', async () => {
  const whole = (object) => `typedef int v4 __attribute__((vector_size(16), may_alias)); ${object};`;
  const rewrite = 'v4 all = *(volatile v4 *)&x; all[1] = 5; *(volatile v4 *)&x = all;';
  expect(await verdictOf(inTest(whole('v4 x'), 'x[1] = 5;', rewrite))).toBe('valid');
  expect(await verdictOf(inTest(whole('_Alignas(16) int x[4]'), 'x[1] = 5;', rewrite))).toBe('introduced-store');
});

for (const cc of ['aarch64-linux-gnu -march=armv8.1-a', 'riscv64-linux-gnu'].map(
  (target) => `clang-22 --target=${target}`,
))
  needing(cc)(`${cc}: a minimum or maximum keeps its sign and its order`, async () => {
    const globals = 'int a = -5, x; short b = 3; unsigned c = -5; unsigned short d = 3;';
    const code = (order) =>
      `x = 1; x = __atomic_fetch_max(&a, 1, ${order}) + 1; __atomic_fetch_min(&b, -2, 0); __atomic_fetch_max(&c, 1, 0);
      __atomic_fetch_max(&d, 1u - __atomic_fetch_max(&d, -2, 0), 0); __atomic_fetch_max(&d, 1u - d, 0);`;
    const right = await checkText(inTest(globals, code('__ATOMIC_ACQUIRE')), { cc });
    expect([right.verdict, right.waivers['uninstrumented-update']]).toEqual(['valid', undefined]);
    expect(await verdictOf(inTest(globals, code('__ATOMIC_ACQUIRE'), code('__ATOMIC_RELAXED')), { cc })).toBe(
      'weakened-order',
    );
  });

const hasAvx2 = /\bavx2\b/.test(readFileSync('/proc/cpuinfo', 'utf8'));
for (const [cc, opt] of [
  ['clang-22 --target=arm-linux-gnueabihf', '-O2 -fPIC'],
  ['riscv64-linux-gnu-gcc', '-O2 -fPIC'],
  ['clang-22 --target=powerpc-linux-gnu', '-O2 -fPIC'],
  ...(hasAvx2 ? [['gcc', '-O3 -march=x86-64-v3']] : []),
])
  needing(cc)(`${cc} ${opt} finds each thread-local object`, async () => {
    const globals = '_Thread_local int one = 3, two = 40; _Thread_local int zero; int x[16];';
    const code = (name) => `one++; for (int i = 0; i < 16; i++) x[i] = i * ${name} + zero;`;
    expect(await verdictOf(inTest(globals, code('two')), { cc, opt })).toBe('valid');
    expect(await verdictOf(inTest(globals, code('two'), code('one')), { cc, opt })).toBe('wrong-value');
  });

needing('gcc-16')("under the large code model, libatomic's calls are served and counted", async () => {
  const text = (value) => inTest('_Atomic __int128 a;', 'a = 1;', `a = ${value};`);
  const options = { cc: 'gcc-16', opt: '-O2 -fPIE -mcmodel=large' };
  expect(await checkText(text(1), options)).toMatchObject({ verdict: 'valid', waivers: { 'served-libatomic': 1 } });
  expect(await verdictOf(text(2), options)).toBe('wrong-value');
});

needing('clang-22')(
  'two references may differ in the size of an atomic structure, and not in what it gives',
  async () => {
    const text = (field) => `struct S { int a, b, c; }; _Atomic struct S s; int x;
void test(void) { s = (struct S){1, 2, 3}; struct S r = s;
#ifdef __clang__
  x = r.${field};
#else
  x = r.c;
#endif
}`;
    const options = { cc: 'clang-22', referenceCc: 'gcc' };
    expect(await checkText(text('c'), options)).toMatchObject({ verdict: 'valid', waivers: { 'other-layout': 1 } });
    expect(await verdictOf(text('b'), options)).toBe('wrong-value');
  },
);

test('a loop that stores back what it finds gets its contexts', async () => {
  const loop =
    'for (int i = 0; i < 14; i++) { int was = a; while (!__atomic_compare_exchange_n(&a, &was, was, 1, 5, 5)) {} }';
  const result = await checkText(inTest('_Atomic int a;', loop), { generated: true });
  expect([result.verdict, result.contexts >= 8]).toEqual(['valid', true]);
});

for (const cc of ['gcc', 'clang-22'])
  needing(cc)(`in a batch for ${cc}, local statics and casts to volatile are checked`, async () => {
    const program = (right, wrong) => ({
      name: 'case',
      language: 'c',
      template: `int @x, @y;\nvoid @test(void) { static int @own = 4; ${becomes(right, wrong)} @y = @own; }\n`,
    });
    const twice = '(void)*(volatile int *)&@x; (void)*(volatile int *)&@x; @own++;';
    const programs = [
      program(twice, twice),
      program(twice, twice.slice(28)),
      program('@own += 2;', '@own += 3; if (@own) return;'),
    ];
    const [results] = await checkBatch(programs, [await configuration(cc)], { confirm: false });
    expect(results.map(({ findings }) => findings[0]?.kind)).toEqual([undefined, 'volatile-mismatch', 'wrong-value']);
    expect(results[2].findings[0].location).toMatch(/own$/);
  });

test('libatomic stores an odd size by a compare-and-swap, and a word is not stored that way', async () => {
  const odd = 'struct S { short a, b, c; }; _Alignas(8) _Atomic struct S s;';
  expect(await verdictOf(inTest(odd, 's = (struct S){0};'))).toBe('valid');
  const guess = 'int one = 1; __atomic_compare_exchange_n(&a, &one, 0, 0, 5, 5);';
  expect(await verdictOf(inTest('int a;', '__atomic_store_n(&a, 0, 5);', guess))).toBe('lost-sync');
});

test('a locked instruction on a published stack object is a fence only if it changes nothing', async () => {
  const lend = (code) => `{ long own = 0; __atomic_store_n(&slot, &own, 3); ${code} __atomic_store_n(&slot, 0, 3); }`;
  const locked = (bits) => lend(`__asm__ volatile("lock orq $${bits}, %0" : "+m"(own));`);
  const fence = lend('__atomic_thread_fence(5);');
  expect(await verdictOf(inTest('long *slot;', fence, locked(0)))).toBe('valid');
  expect(await verdictOf(inTest('long *slot;', fence, locked(1)))).toBe('introduced-sync');
});

needing('clang-22 --target=powerpc-linux-gnu')(
  'data that lies in an executable segment starts afresh for each run',
  async () => {
    const options = { cc: 'clang-22 --target=powerpc-linux-gnu', opt: '-O2 -fPIC' };
    const text = (step) =>
      inTest('_Thread_local int own; int x, y;', 'own++; y = x++ + own;', `own++; y = x + own; x += ${step};`);
    expect([await verdictOf(text(1), options), await verdictOf(text(2), options)]).toEqual(['valid', 'wrong-value']);
  },
);

test('an object that is volatile only by a cast may be read ahead, and a volatile one may not', async () => {
  const store = '*(volatile int *)&x = 1;';
  const ahead = '(void)*(volatile int *)&x; *(volatile int *)&x = 1;';
  for (const barrier of ['', '__asm__ volatile("" ::: "memory");']) {
    expect(await verdictOf(inTest('int x;', barrier + store, barrier + ahead))).toBe('valid');
    expect(await verdictOf(inTest('volatile int x;', barrier + store, barrier + ahead))).toMatch(
      /volatile-mismatch|introduced-sync/,
    );
  }
  // It is decided for each member.
  const members = 'struct { int cast; volatile int own; _Atomic int a; } s;';
  const of = (member) => [store, ahead].map((code) => code.replaceAll('&x', `&s.${member}`));
  expect(await verdictOf(inTest(members, ...of('cast')))).toBe('valid');
  expect(await verdictOf(inTest(members, ...of('own').map((code) => `${of('cast')[0]} ${code}`)))).toBe(
    'volatile-mismatch',
  );
});

test('the first guess of an update may pass a plain store to an atomic, and no atomic one', async () => {
  const store = (order) => `__atomic_store_n(&x, 1, ${order});`;
  const update = 'while (!__atomic_compare_exchange_n(&a, &was, ~was, 1, 5, 5)) {}';
  const early = (first) => `int was = *(volatile int *)&a; ${first} ${update} ${store(0)}`;
  const right = (first) => `${first} __atomic_fetch_xor(&a, -1, 5); ${store(0)}`;
  expect(await verdictOf(inTest('int a, x;', right('x = 2;'), early('*(volatile int *)&x = 2;')))).toBe('valid');
  expect(await verdictOf(inTest('int a, x;', right(store(0)), early(store(0))))).not.toBe('valid');
});

test('a static object may lose an initial value that nothing depends on, and no other', async () => {
  const text = (use) =>
    `${becomes('static volatile int n = 5;', 'static volatile int n;')} int x; void test(void) { n += 1; x = ${use}; }`;
  expect(await checkText(text('1'))).toMatchObject({ verdict: 'valid', waivers: { 'removed-object': 1 } });
  expect(await verdictOf(text('n'))).toBe('wrong-value');
});

needing('clang-22')('a second reference may make a loop of what the compiler does in one update', async () => {
  const text = (step) => `_Atomic int a; int x[4]; int *_Atomic p = x + 2;
void test(void) { __atomic_exchange_n((int *)&a, 1, __ATOMIC_CONSUME);
#ifdef __clang__
  p--;
#else
  p${step};
#endif
}`;
  const options = { cc: 'gcc', referenceCc: 'clang-22' };
  expect([await verdictOf(text('--'), options), await verdictOf(text('++'), options)]).toEqual([
    'valid',
    'wrong-value',
  ]);
});

needing('clang-22 --target=arm-linux-gnueabihf')(
  'a pointer to a function is the same in ARM and in Thumb code',
  async () => {
    const options = { cc: 'clang-22 --target=arm-linux-gnueabihf', opt: '-O2 -mcpu=cortex-a9 -mthumb' };
    const text = (name) =>
      inTest(
        `int x, y; void g(void) { x = 2; y = 3; }
#ifdef __thumb__
__attribute__((target("arm")))
#endif
void f(void) { x = 1; } void (*p)(void);`,
        'p = f;',
        `p = ${name};`,
      );
    expect([await verdictOf(text('f'), options), await verdictOf(text('g'), options)]).toEqual([
      'valid',
      'wrong-value',
    ]);
  },
);

needing('clang-23')('other threads keep their place when stores to an unread static pointer go', async () => {
  const text = (desired) => `#include <pthread.h>
long expected[4] = {3, 97, 18, 24}; _Atomic long a;
struct S { int member; }; static struct S *_Atomic lent; pthread_mutex_t m;
void test(void) {
  for (int i = 0; i < 4; i++) {
    struct S own = {0};
    __c11_atomic_store(&lent, &own, __ATOMIC_RELAXED);
    ${becomes('long desired = 1;', `long desired = ${desired};`)}
    __c11_atomic_compare_exchange_strong(&a, &expected[i], desired, __ATOMIC_SEQ_CST, __ATOMIC_ACQUIRE);
    __c11_atomic_store(&lent, 0, __ATOMIC_RELAXED);
  }
  pthread_mutex_lock(&m); pthread_mutex_unlock(&m);
}`;
  const settings = { cc: 'clang-23', contexts: 16 };
  expect(await checkText(text(1), settings)).toMatchObject({ verdict: 'valid', waivers: { 'unread-static': 1 } });
  expect(await verdictOf(text(2), settings)).toBe('wrong-value');
});

needing('clang-22')('an assembly barrier that only one front end keeps does not part the references', async () => {
  const text = (value) => `int x; volatile int port; const int never = 0;
static inline void barrier(void) { __asm__ volatile("" ::: "memory"); }
void test(void) { if (never) barrier(); x = 1; (void)port; x = 2;
#ifdef __clang__
  port = 1;
#else
  port = ${value};
#endif
}`;
  const options = { cc: 'clang-22', referenceCc: 'gcc' };
  expect([await verdictOf(text(1), options), await verdictOf(text(2), options)]).toEqual(['valid', 'wrong-value']);
});

test('the padding of a structure that is stored atomically may differ, and its members may not', async () => {
  const store = (fill, tail) =>
    `struct S own; __builtin_memset(&own, ${fill}, sizeof own); own.head = 1; own.tail = ${tail}; __atomic_store(&s, &own, 5);`;
  const globals = '_Alignas(8) struct S { int head; char tail; } s;';
  expect(await verdictOf(inTest(globals, store(7, 2), store(0, 2)))).toBe('valid');
  expect(await verdictOf(inTest(globals, store(7, 2), store(7, 3)))).toBe('wrong-value');
});

needing('clang-22')('a barrier may be inline assembly for one reference and a builtin for the other', async () => {
  const text = (builtin) => `int x, y;
void test(void) { x = 1;
#ifdef __clang__
  ${builtin};
#else
  __asm__ volatile("mfence" ::: "memory");
#endif
  y = 1;
}`;
  const options = { cc: 'clang-22', referenceCc: 'gcc' };
  expect(await verdictOf(text('__sync_synchronize()'), options)).toBe('valid');
  expect(await verdictOf(text(''), options)).toBe('wrong-value');
});

needing('clang-22 --target=arm-linux-gnueabihf')('a long call finds the thread pointer on Armv6', async () => {
  const options = { cc: 'clang-22 --target=arm-linux-gnueabihf -march=armv6k -mtp=soft', opt: '-O1 -mlong-calls' };
  const adding = (step) => inTest('_Thread_local int own = 3; int x;', 'x = own + 1;', `x = own + ${step};`);
  expect([await verdictOf(adding(1), options), await verdictOf(adding(2), options)]).toEqual(['valid', 'wrong-value']);
});

for (const [cc, head] of [
  ['gcc', 'char'],
  ['gcc', 'short'],
  ['powerpc-linux-gnu-gcc', 'char'],
])
  needing(cc)(`under ${cc}, the padding of an atomic structure that starts with a ${head} may differ`, async () => {
    const store = (fill, tail) =>
      `struct S own; __builtin_memset(&own, ${fill}, sizeof own); own.head = 1; own.middle = 2; own.tail = ${tail}; s = own;`;
    const globals = `struct S { ${head} head; short middle; char tail; }; _Atomic struct S s;`;
    expect(await verdictOf(inTest(globals, store(7, 2), store(0, 2)), { cc })).toBe('valid');
    expect(await verdictOf(inTest(globals, store(7, 2), store(7, 3)), { cc })).toBe('wrong-value');
  });

needing('aarch64-linux-gnu-gcc')('a pair may store two atomics, but not the halves of one', async () => {
  const verdict = (globals, right, registers) =>
    verdictOf(
      inTest(globals, right, `__asm__ volatile("stp ${registers}, [%0]" :: "r"(a), "r"(1L), "r"(2L) : "memory");`),
      {
        cc: 'aarch64-linux-gnu-gcc',
      },
    );
  const array = '_Alignas(16) long a[2];';
  const first = '__atomic_store_n(&a[0], 1, 0);';
  expect(await verdict(array, `${first} __atomic_store_n(&a[1], 2, 0);`, '%x1, %x2')).toBe('valid');
  expect(await verdict(array, `${first} a[1] = 2;`, '%x1, %x2')).toBe('valid');
  expect(await verdict(array, `${first} __atomic_store_n(&a[1], 2, 3);`, '%x1, %x2')).toBe('weakened-order');
  expect(await verdict(array, first, '%x1, %x2')).toBe('introduced-store');
  expect(await verdict(array, '__atomic_store_n(&a[0], 0x200000001, 0);', '%w1, %w2')).toBe('torn-atomic');
});

needing('aarch64-linux-gnu-gcc')('a constant among the code is data, whatever instruction it resembles', async () => {
  const loading = (value) =>
    `__asm__ volatile("ldr x4, 1f; str x4, [%0]; b 2f; 1: .xword ${value}; 2:" :: "r"(&x) : "x4", "memory");`;
  const verdict = (value) =>
    verdictOf(inTest('long x;', 'x = 0x15d510a66;', loading(value)), { cc: 'aarch64-linux-gnu-gcc' });
  expect([await verdict('0x15d510a66'), await verdict('0x15d510a67')]).toEqual(['valid', 'wrong-value']);
});

test('code that counts bits with one instruction is checked', async () => {
  const counting = (more) =>
    inTest('unsigned x = 77, y;', 'y = __builtin_popcount(x);', `y = __builtin_popcount(x) + ${more};`);
  const options = { opt: '-O2 -mpopcnt' };
  expect([await verdictOf(counting(0), options), await verdictOf(counting(1), options)]).toEqual([
    'valid',
    'wrong-value',
  ]);
});

needing('clang-22 --target=powerpc-linux-gnu')(
  'the reference keeps a wide bit-field that is assigned to itself',
  async () => {
    const options = { cc: 'clang-22 --target=powerpc-linux-gnu' };
    const globals = 'struct __attribute__((packed)) { long long wide : 35; } s; int flag;';
    const again = 'for (int i = 0; i < 5; i++) ((volatile char *)&s)[i] = ((volatile char *)&s)[i];';
    const around = (middle) => `s.wide = 3; __atomic_thread_fence(5); ${middle} __atomic_store_n(&flag, 1, 0);`;
    expect(await verdictOf(inTest(globals, around('s.wide = s.wide;'), around(again)), options)).toBe('valid');
    expect(await verdictOf(inTest(globals, around(''), around(again)), options)).toBe('weakened-order');
  },
);

needing('clang-22 --target=aarch64-linux-gnu')(
  'a lane that is only written back may be loaded late, and one that is used may not',
  async () => {
    const globals = 'typedef short v8 __attribute__((vector_size(16))); v8 v; int flag, early, late;';
    const around = (before, after) =>
      `${before} v[1] = 1; __atomic_thread_fence(5); ${after} __atomic_fetch_add(&flag, 1, 0); while (__atomic_load_n(&flag, 2) == 7) {} late = v[0] + v[2];`;
    const lane = '((volatile short *)&v)[2]';
    const options = { cc: 'clang-22 --target=aarch64-linux-gnu' };
    expect(await verdictOf(inTest(globals, around('', ''), around('', `(void)${lane};`)), options)).toBe('valid');
    const used = inTest(
      globals,
      around('short r = v[2];', '') + 'early = r;',
      around('', `short r = ${lane};`) + 'early = r;',
    );
    expect(await verdictOf(used, options)).toBe('weakened-order');
  },
);

test('an exchange that finds its own value on the stack may be what initialises an automatic object', async () => {
  const publishing = (first) =>
    `struct box own; own.other = 1; ${first} __atomic_store_n(&shared, &own, 5); while (__atomic_load_n(&shared, 5) == 0) {} __atomic_store_n(&shared, 0, 5); __atomic_load_n(&done, 5);`;
  const globals = 'struct box { long top, other; } *shared; int done;';
  const zeroing = '__atomic_store_n(&own.top, 0, 5);';
  expect(await verdictOf(inTest(globals, publishing(zeroing)))).toBe('valid');
  expect(await verdictOf(inTest(globals, publishing(zeroing), publishing('')))).toBe('lost-store');
});

needing('clang-23 --target=riscv64-linux-gnu')(
  'an update of a word may cover a static that has shrunk to a flag, if it leaves it as it is',
  async () => {
    const globals = 'static _Atomic short count; static unsigned char mode = 4; int seen, wanted;';
    const code = (more) =>
      `seen = mode; if (wanted) mode = 1; __c11_atomic_exchange(&count, 2, 2); ${more} seen += count;`;
    const options = { cc: 'clang-23 --target=riscv64-linux-gnu' };
    expect(await verdictOf(inTest(globals, code('')), options)).toBe('valid');
    expect(await verdictOf(inTest(globals, code(''), code('mode = 1;')), options)).toBe('introduced-store');
  },
);
